site_name: rspbench
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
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
  - How-to guides:
      - writing-an-algorithm.md
      - pymoo.md
      - other-programs.md
      - writing-a-problem.md
      - studies.md
      - tuning.md
      - analyse.md
      - objectives.md
      - lookahead.md
      - call-lists.md
      - history.md
      - versions.md
      - cluster.md
  - Reference:
      - api.md
      - statistics.md
      - reports.md
      - compiling.md
      - reuse.md
      - store.md
      - rsp.md
      - dbap.md
      - bacasp.md
      - flowshop.md
      - algorithms.md
      - anneal.md
      - pacs-adaptive.md
      - cp-sat.md
      - exact-method.md
      - limits.md
      - architecture.md
  - Findings:
      - results.md
      - paper.md
      - performance.md
