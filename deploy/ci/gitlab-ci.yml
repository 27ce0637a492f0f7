# Add to .gitlab-ci.yml (GitLab 16.1 or later), and set two CI/CD variables:
#   SCIPFED_URL      the server, which is also the audience of its [[auth.oidc]] rule
#   SCIPFED_PACKAGE  the URL of the tarball that `npm pack` makes of scipfed
scipfed:
  image: node:22
  # The ID token lasts as long as the job's timeout.
  timeout: 30 minutes
  id_tokens:
    SCIPFED_TOKEN:
      aud: $SCIPFED_URL
  rules:
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
  script:
    - npm install --global "$SCIPFED_PACKAGE" @sourcegraph/scip-typescript
    # The indexer resolves references into other repositories from the installed dependencies.
    - npm ci --ignore-scripts
    - scipfed index --with-source
