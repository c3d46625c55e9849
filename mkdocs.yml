# `make docs` builds this into site/. docs/_tools/hooks.py adds what is generated, and renders the mathematics.
site_name: graphlap
site_description: Learn a graph Laplacian from data, with a bound on the error of every answer
strict: true
use_directory_urls: false  # so that the site also opens from disk
exclude_docs: _tools/
hooks: [docs/_tools/hooks.py]
watch: [README.md, graphlap, fast, reference, verify]

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/getting-started.md
      - tutorials/validating.md
  - Gallery: []  # filled with the pages of docs/gallery
  - Guides:
      - guides/choosing.md
      - guides/graphical-lasso.md
      - guides/edges-and-groups.md
      - guides/several.md
      - guides/signals.md
      - guides/plots.md
      - guides/large-graphs.md
      - guides/smooth.md
      - guides/variants.md
      - guides/local-minima.md
      - guides/other-languages.md
      - guides/test-pack.md
      - guides/comparing.md
      - guides/proofs.md
      - guides/experiments.md
  - Reference:
      - reference/files.md
      - reference/data-checks.md
      - reference/command-line.md
      - reference/sorts.md
      - reference/gate.md
      - reference/verdict.md
      - reference/proof-file.md
      - reference/algorithms.md
      - reference/limits.md
      - reference/errata.md
      - reference/bibliography.md
  - Python reference:  # followed by a page for each public module
      - Overview: reference/api.md
  - Evidence:
      - evidence/performance.md
      - evidence/solvers.md
      - evidence/accuracy.md
      - evidence/campaigns.md
      - evidence/reproduction.md
  - contributing.md

not_in_nav: repository/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the reader's own fonts, and none from the network
  features: [content.code.copy, navigation.footer, navigation.indexes, toc.follow]
  palette:
    primary: indigo
extra_css: [style.css]

markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
      block_syntax: [dollar]
      inline_syntax: []
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # anchors as on GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            # A function may describe what its **keywords take. tests/test_docstrings.py checks the names.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            extensions: [docs/_tools/signatures.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 80
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_symbol_type_heading: true
