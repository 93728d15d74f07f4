name: dashboard
on:
  schedule:
    - cron: "0 3 * * 1"
  workflow_dispatch:
permissions:
  contents: read
  pages: write
  id-token: write
jobs:
  dashboard:
    runs-on: ubuntu-latest
    environment: github-pages
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      # One job measures all the commits, since a ratio still depends on the kind of processor.
      - run: make dashboard COMMITS=20
      - uses: actions/upload-pages-artifact@v3
        with:
          path: asv_bench/.asv/html
      - uses: actions/deploy-pages@v4
