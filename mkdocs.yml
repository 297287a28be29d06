site_name: Overhaul planner
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would load from the network
exclude_docs: |
  *.py
  __pycache__/
hooks:
  - docs/hooks.py
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            separate_signature: true
            merge_init_into_class: true
            heading_level: 3
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Home: index.md
  - For planners:
      - tutorial.md
      - excel.md
      - workbook.md
      - schedules.md
      - importing.md
      - results.md
      - reviews.md
      - scheduling.md
      - page.md
      - fitting.md
      - commands.md
      - glossary.md
  - For engineers:
      - api.md
      - reference.md
      - method.md
      - search.md
      - deciding.md
      - backtest.md
      - performance.md
      - architecture.md
      - contributing.md
