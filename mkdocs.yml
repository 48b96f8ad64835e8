site_name: distsamp
site_description: Distance sampling and survey analysis in Python
strict: true
use_directory_urls: false  # so that the pages open from a folder, with no server
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
hooks: [tools/manual_site.py]  # adds the README, the tutorials and a page for each public name
watch: [README.md, distsamp]

theme:
  name: material
  font: false  # the reader's own fonts, so that nothing is fetched
  palette: {primary: blue grey}
  features: [navigation.sections, navigation.footer, toc.integrate, content.code.copy]
extra: {generator: false}

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [dataclasses, tools/manual_reference.py]  # in this order
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start:
      - What distsamp does: index.md
      - worked-survey.md
      - getting-started.md
      - tutorials/README.md
      - coming-from-r.md
      - coming-from-windows.md
  - Read a survey:
      - surveys.md
      - tracks.md
      - input-files.md
  - Estimate abundance:
      - detection.md
      - abundance.md
      - corrections.md
      - many-species.md
      - hierarchical.md
  - Map the animals:
      - maps.md
      - density-surfaces.md
      - spue.md
  - Judge trend and harm:
      - life-tables.md
      - trend-check.md
      - trajectory.md
      - bycatch.md
  - Work with few data:
      - without-distances.md
      - fishing-pressure.md
  - Plan the next survey:
      - planning.md
      - simulator.md
  - Look up:
      - analysis-file.md
      - output.md
      - warnings.md
      - limits.md
      - glossary.md
      - references.md
      - Python:
          - python.md
  - Check the evidence:
      - benchmarks.md
      - coverage.md
      - published-figures.md
      - architecture.md
