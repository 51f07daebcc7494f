#!/bin/sh
# config.sh FILE FOLDER: installs the default config, but never over the operator's own.
set -eu
folder=${DESTDIR-}$2
[ -d "$folder/conf.d" ] || install -d "$folder/conf.d"
[ -e "$folder/stmon.yaml" ] || install -m 644 "$1" "$folder/stmon.yaml"
