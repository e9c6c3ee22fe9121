#!/usr/bin/env bash
# gofmt, go vet and staticcheck on every Go module in the repository.
set -euo pipefail
cd "$(dirname "$0")/.."

staticcheck=$PWD/node_modules/.cache/staticcheck-v0.7.0/staticcheck
[ -x "$staticcheck" ] || GOBIN=$(dirname "$staticcheck") go install honnef.co/go/tools/cmd/staticcheck@v0.7.0

[ -f test/fixtures/records/ent/client.go ] || go generate -C test/fixtures/records .

unformatted=$(gofmt -l go-host examples test)
if [ -n "$unformatted" ]; then
  printf 'not formatted with gofmt:\n%s\n' "$unformatted" >&2
  exit 1
fi

for module in $(find go-host examples test -name go.mod); do
  (cd "$(dirname "$module")" && go vet ./... && "$staticcheck" ./...)
done

# Adding the host must never break an app's build, whatever it is built for.
for target in darwin/arm64 windows/amd64 freebsd/amd64 linux/386; do
  GOOS=${target%/*} GOARCH=${target#*/} go vet -C go-host ./...
done
