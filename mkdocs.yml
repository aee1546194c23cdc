site_name: flatspread
use_directory_urls: false # so that the site can be read from a folder
theme: { name: readthedocs, highlightjs: false, navigation_depth: 2 }
hooks: [docs/site/hooks.py]
extra_css: [site/site.css]
exclude_docs: |
  *.py
  __pycache__/
  site/search.js
validation: { omitted_files: warn, anchors: warn, unrecognized_links: warn }
nav:
  - Home: index.md
  - Start:
      - Tutorial: tutorial.md
      - Gallery: gallery.md
      - Glossary: glossary.md
      - Which tool: which-tool.md
  - For analysts:
      - From a download to an answer: analyst.md
      - Does it predict?: predict.md
      - Data files: data.md
      - Value and size a store: value.md
      - Reserve markets: services.md
      - Pathways: pathways.md
  - For researchers:
      - The model: model.md
      - Entry: entry.md
      - Policies: policies.md
      - Consumers and offers: bidders.md
      - Storage under uncertainty: markov.md
      - The planner: planning.md
      - Sweeps: sweeps.md
      - Mesa, Gymnasium and PyPSA: neighbours.md
      - The papers: papers.md
  - For teachers:
      - The battery game: teacher.md
      - The auction game: auction.md
      - The game in detail: game.md
  - Reference:
      - Scenarios: scenarios.md
      - Results: results.md
      - Reports: reports.md
      - Python API: api.md
      - Functions and classes: reference.md
      - Validation and benchmarks: validation.md
      - Architecture: architecture.md
