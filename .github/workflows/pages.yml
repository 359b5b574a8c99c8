# Builds every edition of the book, checks the site in a browser and publishes it.
# In the repository's settings, set Pages > Source to "GitHub Actions".
# This workflow has not been run on GitHub yet.
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      BILEVEL_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      BILEVEL_CHROMIUM: google-chrome
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      # One call of make builds the site once, so nothing can remove an edition before the upload.
      - name: Build every edition, and check the site in the runner's own browser
        run: make book pdf slides labs browser-check
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: downloads
          path: _build/html/_sources/notebooks/*.ipynb
          if-no-files-found: error

  # Colab and Binder open only .ipynb files that are in the repository. The branch that their
  # buttons name is one commit, replaced each time: these sources, and the downloads in notebooks/.
  # It leaves out .github, because a workflow's token may not push workflows, and the sources that
  # hold answers, because Binder shows the whole branch to the student.
  notebooks:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: downloads
          path: notebooks
      - name: Replace the branch of built notebooks
        run: |
          git checkout --quiet --orphan built-notebooks
          git rm -r --quiet --cached --ignore-unmatch .github labs book ':(glob)notebooks/*.py'
          git add --force notebooks/*.ipynb
          git -c user.name="$GITHUB_WORKFLOW" -c user.email= commit --quiet -m "Build the notebooks of $GITHUB_SHA"
          git push --force origin built-notebooks

  publish:
    needs: [build, notebooks]
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
