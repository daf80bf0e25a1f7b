site_name: resampcore
site_description: Error bars for correlated data that cover what they claim
site_dir: build/manual
use_directory_urls: false  # so that the pages open from a disk
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, cpp/include, examples, src]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - admonition  # a docstring's notes and references
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that git hosts make, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            allow_inspection: false  # the manual builds without the extension
            docstring_style: numpy
            docstring_section_style: list
            extensions: [dataclasses, docs/docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - getting-started.md
  - installing.md
  - choosing.md
  - other-tools.md
  - Kriging:
      - auto-kriging.md
      - contaminated-site.md
      - rasters.md
      - kriging.md
      - skewed-data.md
      - blocks.md
      - volumes.md
      - cokriging.md
      - space-time.md
      - models.md
      - simulation.md
      - large-data.md
      - saved-fits.md
      - scikit-learn.md
  - Other jobs:
      - series.md
      - trends.md
      - roughness.md
      - variograms.md
      - shoreline.md
  - In and out:
      - command-line.md
      - files.md
      - maps.md
      - cpp.md
      - compiled-statistics.md
  - Methods:
      - methods-ensemble.md
      - methods-censoring.md
      - methods.md
      - methods-joint.md
      - methods-series.md
      - methods-tiles.md
      - papers.md
  - Evidence:
      - coverage.md
      - speed.md
      - comparisons.md
      - appendix.md
  - Reference:
      - python-reference.md
      - cpp-reference.md
      - limits.md
  - Development:
      - architecture.md
      - contributing.md
