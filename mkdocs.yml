# `make docs` builds the manual into site/. It loads nothing from other servers.
site_name: simstudy
use_directory_urls: false  # so that the pages also open from the disk
hooks: [docs/site_hooks.py]  # which make every path here start at the repository's root
watch: [README.md, simstudy]

nav:
  - Home: README.md
  - Tutorials:
      - docs/tutorial.md
      - docs/villages.md
      - docs/comparing.md
  - How-to guides:
      - docs/fitting.md
      - docs/estimators.md
      - docs/networks.md
      - docs/incomplete.md
      - docs/studies.md
      - docs/figures.md
      - docs/extending.md
      - docs/replicating.md
      - docs/clusters.md
      - docs/upgrading.md
  - Explanation:
      - docs/methods.md
      - docs/validation.md
      - docs/verdicts.md
      - docs/performance.md
      - docs/architecture.md
  - Reference:
      - docs/api.md
      - docs/reference.md
      - docs/formulas.md
      - docs/data.md
      - docs/designs.md
      - docs/results.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, search.highlight]

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list
