site_name: proofunion
site_description: The probability that at least one of several overlapping proofs holds
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages open from the disk
validation:
  omitted_files: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy, toc.integrate]  # one sidebar leaves room for the examples' lines

extra_css: [site.css]
hooks: [scripts/site_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options: {warn_unknown_params: true, warn_missing_types: false}
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            show_labels: false
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - toc: {toc_depth: 3}
  - pymdownx.highlight
  - pymdownx.superfences

nav:
  - Overview: index.md
  - install.md
  - tutorial.md
  - Guides:
      - Reasoners: reasoners.md
      - problog.md
      - Databases: databases.md
      - reliability.md
  - Tasks:
      - library.md
      - graphs.md
      - questions.md
      - circuits.md
      - learning.md
      - pooling.md
  - Look up:
      - reference.md
      - command.md
      - formats.md
      - tables.md
      - programs.md
  - About:
      - benchmarks.md
      - engine.md
      - changelog.md
      - contributing.md
