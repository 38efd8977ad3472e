site_name: rspbench
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
extra_css:
  - tables.css
exclude_docs: |
  /make_reference.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - Worked examples:
      - examples/pacs-variant.md
      - examples/job-shop.md
  - How-to guides:
      - writing-an-algorithm.md
      - other-programs.md
      - writing-a-problem.md
      - studies.md
      - tuning.md
      - analyse.md
      - objectives.md
      - lookahead.md
      - call-lists.md
      - versions.md
      - history.md
  - Reference:
      - api.md
      - statistics.md
      - reports.md
      - rsp.md
      - other-problems.md
      - algorithms.md
      - results.md
      - performance.md
      - limits.md
      - architecture.md
