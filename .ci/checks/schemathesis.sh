#!/usr/bin/env bash
# Requests made from the spec: no 5xx, no response outside the spec, and no route open without a key.
# It sends the examples. .ci/long sets PHASES to generate requests, valid and not; PHASES=coverage tries every bound.
set -euo pipefail
source .ci/common.sh

need_python schemathesis schemathesis==4.32.5
secret=only-for-this-check-$RANDOM
start_server --api-keys "check:admin:$secret"

# It keeps notes in the folder it runs in. With more workers, its threads trip over the AST parser of Python 3.11.
cd "$(mktemp -d)"
schemathesis run "$URL/openapi.json" --header "Authorization: Bearer $secret" \
  --checks not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance,ignored_auth \
  --phases "${PHASES:-examples}" --max-examples "${EXAMPLES:-30}" --seed 2026 --workers 1 \
  --request-timeout 120 --suppress-health-check all --no-shrink --no-color
