site_name: pvt-fem
site_description: Finite-element simulation of photovoltaic and PV/thermal collectors
site_dir: build/site
strict: true
use_directory_urls: false  # so that the pages also work from a folder
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer]
extra_css: [tables.css]
hooks: [scripts/typeset.py]
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.arithmatex: {generic: true}
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Gallery: gallery.md
  - Tutorials:
      - A first collector: first-collector.md
      - Comparing with a rig: rig.md
      - Optimising a design: optimising.md
      - Your own geometry: tutorial.md
      - Your own term, closure and physics: extending.md
  - How-to guides:
      - Installing: install.md
      - Using Python: python.md
      - Sweeps and thermocouples: studies.md
      - Sensitivity, optimisation and calibration: design.md
      - Rating a collector: rating.md
      - A year's yield: annual.md
      - The dynamic model: dynamic.md
      - A mesh as a collector: own-collector.md
      - Transients: transient.md
  - Reference:
      - Commands: commands.md
      - The case file and the air channel: case-file.md
      - Ribs and fins: ribs.md
      - Outdoors: outdoors.md
      - Liquid panel: liquid-panel.md
      - Module in wind: open-module.md
      - Mounted module: mounted-module.md
      - Jet tile: jet-tile.md
      - Water film: water-film.md
      - Your own mesh: own-mesh.md
      - CAD files: cad.md
      - Periodic cells and ducts: periodic.md
      - Mesh formats: mesh-formats.md
      - Glazing and casing: glazing.md
      - Materials: materials.md
      - Weather files: weather.md
      - Tables: tables.md
      - Results: results.md
      - Problems in Python: problems.md
      - All keys of a case: keys.md
      - All Python names: api.md
      - Architecture: architecture.md
  - Theory:
      - Equations and solver: equations.md
      - Turbulence: turbulence.md
      - The closures' equations: closures.md
      - Buoyant flow: stability.md
      - Sunlight: sunlight.md
      - Long-wave radiation: radiation.md
      - Three dimensions: three-dimensions.md
      - Two phases: two-phase.md
      - Phase change: phase-change.md
      - Pipes: pipes.md
      - The error bar: accuracy.md
      - Evidence:
          - Summary: evidence.md
          - Verification: validation.md
          - Benchmarks: benchmarks.md
          - Speed: speed.md
          - The air-channel study: air-channel-study.md
          - The jet-tile study: jet-tile-study.md
          - The water-film study: water-film-study.md
      - Bibliography: bibliography.md
