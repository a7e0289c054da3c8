"""What the library asks of the machine: files, memory, cores and compiled code."""
