"""The compiled simulator. Nothing here is public: see `predprey.simulation`."""
