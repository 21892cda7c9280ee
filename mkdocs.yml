site_name: simzo
use_directory_urls: false  # so that the built site opens from a folder, with no server
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Contents: index.md
  - Tutorials:
      - walkthrough.md
      - bandwidth.md
      - extending.md
      - tutorial.md
  - How to:
      - lifetime.md
      - sites.md
      - data.md
      - objective.md
      - board.md
      - planning.md
      - reports.md
      - large-studies.md
  - The models:
      - overview.md
      - problems.md
      - methods.md
      - rivals.md
      - links.md
      - radios.md
      - stacks.md
      - energy.md
      - repair.md
      - stragglers.md
  - Reference:
      - glossary.md
      - scenario.md
      - studies.md
      - deployments.md
      - results.md
      - programs.md
      - protocols.md
  - Evidence:
      - validation.md
      - validation-radios.md
      - paper.md
      - performance.md
  - Development:
      - architecture.md
