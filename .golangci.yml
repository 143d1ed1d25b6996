version: "2"

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - gosec
    - intrange
    - makezero
    - nilerr
    - nilnesserr
    - noctx
    - nolintlint
    - reassign
    - revive
    - sloglint
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    gosec:
      excludes:
        - G104 # errcheck covers it
        - G204 # programs and files are named by the operator, not by callers
        - G304
        - G602 # it misses plain length checks
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      enable-default-rules: true
      rules:
        - name: dot-imports
          arguments:
            - allowed-packages: [github.com/fjernprint/fjernprint/internal/testenv, github.com/fjernprint/fjernprint/internal/testenv/harness]
        - name: error-strings # Danish texts may begin with the name of an element
          disabled: true
    staticcheck:
      checks: [all, -ST1005] # as for error-strings
      dot-import-whitelist: [github.com/fjernprint/fjernprint/internal/testenv, github.com/fjernprint/fjernprint/internal/testenv/harness]
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go$|^internal/testenv/
        linters: [gosec] # tests use seeded randomness, made-up passwords and open folders
      - path: _test\.go$|^internal/testenv/
        text: ^context-as-argument

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/fjernprint/fjernprint]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true
