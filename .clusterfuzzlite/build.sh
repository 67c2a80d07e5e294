#!/bin/bash
# Puts each fuzz target in $OUT with its seeds and dictionary, as ClusterFuzzLite and OSS-Fuzz expect.
set -euo pipefail
cd "$(dirname "$0")/../fuzz"

host=$(rustc --print host-tuple)
cargo fuzz build --fuzz-dir . --target-dir target --target "$host" --dev --sanitizer "${SANITIZER:-none}"

seeds=$(mktemp -d)
trap 'rm -r "$seeds"' EXIT
for target in $(cargo fuzz list --fuzz-dir .); do
    cp "target/$host/debug/$target" "$OUT/"
    BINSPEC_FUZZ_SEEDS=$seeds/$target "$OUT/$target"
    cp "$seeds/$target.dict" "$OUT/"
    python3 -m zipfile --create "$OUT/${target}_seed_corpus.zip" "$seeds/$target"/*
done
