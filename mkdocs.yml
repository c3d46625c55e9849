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
  - Using graphlap:
      - getting-started.md
      - choosing.md
      - data-checks.md
      - questions.md
      - several.md
      - signals.md
      - files.md
      - large-graphs.md
      - smooth.md
      - limits.md
  - Gallery: []  # filled with the pages of docs/gallery
  - Checking answers:
      - verdict.md
      - proofs.md
      - validating.md
      - variants.md
      - other-languages.md
      - comparing.md
  - Background:
      - algorithms.md
      - performance.md
      - reproduction.md
      - errata.md
      - bibliography.md
  - Python reference:  # followed by a page for each public module
      - Overview: api.md
  - command-line.md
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
