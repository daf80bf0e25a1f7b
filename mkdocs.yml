# Zensical reads this file. Build with `python docs/build.py`, which first prepares the pages.
site_name: resampcore
site_description: Error bars for correlated data that cover what they claim
docs_dir: build/pages
site_dir: build/manual
use_directory_urls: false  # so that the pages open from a disk

theme:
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
  - installing.md
  - Make a map:
      - getting-started.md
      - contaminated-site.md
      - rasters.md
      - blocks.md
      - simulation.md
      - cokriging.md
      - space-time.md
      - volumes.md
      - large-data.md
  - Choose your own model:
      - kriging.md
      - skewed-data.md
      - models.md
      - variograms.md
      - other-tools.md
  - Series, lines and coasts:
      - series.md
      - trends.md
      - roughness.md
      - shoreline.md
  - How far to trust it:
      - choosing.md
      - comparisons.md
      - coverage.md
      - speed.md
  - Reference:
      - command-line.md
      - files.md
      - maps.md
      - saved-fits.md
      - limits.md
      - python-reference.md
  - From other programs:
      - scikit-learn.md
      - compiled-statistics.md
      - cpp.md
      - cpp-reference.md
  - Methods:
      - methods-ensemble.md
      - methods.md
      - methods-censoring.md
      - methods-joint.md
      - methods-series.md
      - methods-tiles.md
      - papers.md
  - Development:
      - architecture.md
      - contributing.md
