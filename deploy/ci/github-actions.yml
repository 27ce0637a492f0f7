# Save as .github/workflows/scipfed.yml, and set two repository or organisation variables:
#   SCIPFED_URL      the server, which is also the audience of its [[auth.oidc]] rule
#   SCIPFED_PACKAGE  the URL of the tarball that `npm pack` makes of scipfed
name: scipfed

on:
  push:
    branches: [main]

permissions:
  contents: read
  # With this, the job proves who it is by OIDC and needs no stored secret.
  id-token: write

jobs:
  index:
    runs-on: ubuntu-latest
    env:
      SCIPFED_URL: ${{ vars.SCIPFED_URL }}
      SCIPFED_PACKAGE: ${{ vars.SCIPFED_PACKAGE }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm install --global "$SCIPFED_PACKAGE" @sourcegraph/scip-typescript
      # The indexer resolves references into other repositories from the installed dependencies.
      - run: npm ci --ignore-scripts
      - run: scipfed index --with-source
