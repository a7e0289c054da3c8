format: jb-book
root: book/index
parts:
  - caption: Begin here
    chapters:
      - file: book/primer
      - file: book/notation
  - caption: Five models
    chapters:
      - file: book/gompertz
      - file: book/lotka_volterra
      - file: book/holling_ii
      - file: book/ratio_dependent
      - file: book/foraging_arena
      - file: book/what_holds
  - caption: Beyond the papers
    chapters:
      - file: book/comparison
      - file: book/hare_lynx
      - file: book/few_animals
  - caption: Use the book
    chapters:
      - file: book/install
      - file: book/rerun
      - file: book/own_model
      - file: book/instructors
  - caption: Appendices
    chapters:
      - file: book/numerics
      - file: book/reference
      - file: book/bibliography
