#!/bin/sh
# From a file to a chart with curl and jq: sh forecast.sh FILE
set -eu
url=${CURVECAST_URL:-http://127.0.0.1:8000}

# Prints the answer, or shows the problem and fails.
call() {
  path=$1
  shift
  answer=$(curl --silent --show-error --fail-with-body "$url$path" \
    -H "Authorization: Bearer ${CURVECAST_API_KEY:-none}" -H 'Prefer: wait=60' "$@") ||
    { printf '%s\n' "$answer" >&2; return 1; }
  printf '%s\n' "$answer"
}

parsed=$(call /v1/series/parse -H 'Content-Type: text/csv' --data-binary "@$1")
job=$(printf '%s' "$parsed" | jq '{series: .series[0], horizon: 14}' |
  call /v1/forecasts -H 'Content-Type: application/json' --data-binary @-)
id=$(printf '%s' "$job" | jq -r .id)

while [ "$(printf '%s' "$job" | jq .finished_at)" = null ]; do
  job=$(call "/v1/jobs/$id")
done
printf '%s' "$parsed$job" | jq -r '(.result // .).warnings[]?.message, .error.detail // empty' >&2

call "/v1/jobs/$id/plot?format=svg" >forecast.svg
call "/v1/jobs/$id/result?format=csv" >forecast.csv
echo "Wrote forecast.svg and forecast.csv"
