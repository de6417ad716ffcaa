# `zensical build --strict` builds the manual into site/, and `zensical serve` shows it.
site_name: mbse2hfgt
site_description: Make a SysML model schedule itself
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

theme:
  font: false  # so that the site loads nothing from elsewhere
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
plugins: [search]
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  anchors: warn

nav:
  - Home: README.md
  - Install: install.md
  - Start:
      - A Cameo or Papyrus model: start/model.md
      - A plan from MS Project or P6: start/plan.md
      - The Pyomo program: start/program.md
  - Concepts: concepts.md
  - How to:
      - Schedule a spreadsheet: how-to/task-table.md
      - Give a diagram durations: how-to/missing-numbers.md
      - Get calendar dates: how-to/dates.md
      - Explain why nothing fits: how-to/no-schedule.md
      - Make the project shorter: how-to/shorter.md
      - Solve a large project: how-to/large.md
      - Handle decisions and loops: how-to/decisions.md
      - Edit from a spreadsheet: how-to/edit-by-table.md
      - Edit by script: how-to/edit-by-script.md
      - Review models in git: how-to/git.md
      - Track progress: how-to/track.md
      - Estimate the risk: how-to/risk.md
  - Reference:
      - reference/commands.md
      - reference/api.md
      - reference/python.md
      - reference/files.md
      - reference/json.md
      - reference/limits.md
      - Models:
          - reference/diagrams.md
          - reference/branches.md
          - reference/models.md
          - reference/cameo.md
          - reference/papyrus.md
          - reference/sysml2.md
          - reference/editing.md
      - Plans and tables:
          - Planning tools: reference/planners.md
          - Their rules for dates: reference/planner-rules.md
          - reference/tables.md
          - reference/formats.md
      - What a project can say:
          - reference/variants.md
          - reference/calendars.md
          - reference/interruptions.md
          - reference/enterprise.md
          - reference/systems.md
      - Results:
          - reference/report.md
          - reference/control.md
      - Solving:
          - reference/program.md
          - reference/method.md
          - reference/solvers.md
          - reference/proofs.md
  - Benchmarks: benchmarks.md
  - Architecture: architecture.md
