format: jb-book
root: book/intro
parts:
  - caption: Building the method
    numbered: true
    chapters:
      - file: notebooks/bilevel_programs
      - file: notebooks/linear
      - file: notebooks/example
      - file: notebooks/from_scratch
  - caption: The method, piece by piece
    numbered: true
    chapters:
      - file: notebooks/gnn
      - file: notebooks/isnn
      - file: notebooks/training
      - file: notebooks/embedding
      - file: notebooks/sampling
      - file: notebooks/algorithm
  - caption: Testing the paper
    numbered: true
    chapters:
      - file: notebooks/bounds
      - file: notebooks/error_bound
      - file: book/reproduce
      - file: notebooks/results
      - file: notebooks/claims
  - caption: Past the paper
    numbered: true
    chapters:
      - file: notebooks/field
      - file: notebooks/how_far
      - file: notebooks/branch_and_cut
      - file: notebooks/does_learning_help
      - file: notebooks/costly_follower
      - file: notebooks/many_instances
      - file: book/which_method
  - caption: Your own problems
    numbered: true
    chapters:
      - file: notebooks/own_problem
      - file: notebooks/case_interdiction
      - file: notebooks/case_siting
      - file: notebooks/case_paths
      - file: notebooks/case_energy
      - file: notebooks/case_competition
  - caption: Reference
    chapters:
      - file: book/install
      - file: book/formats
      - file: book/command
      - file: notebooks/performance
      - file: book/paper_map
      - file: book/differences
      - file: book/teaching
      - file: book/labs
      - file: book/notation
      - file: book/glossary
      - file: book/api
      - file: book/contributing
      - file: book/bibliography
