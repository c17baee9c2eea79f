#!/bin/sh
# Usage: install.sh PROGRAM FOLDER PREFIX
# Lays out an installation in FOLDER that will be found at PREFIX. PROGRAM may be for another
# system, so bin/cranemu writes the completion scripts.
set -eu
program=$1 folder=$2 prefix=$3
source=$(dirname "$0")/..
umask 022

# put MODE NAME copies standard input, and replaces even a program that is running.
put() {
	mkdir -p "$(dirname "$folder/$2")"
	cat >"$folder/$2.part"
	chmod "$1" "$folder/$2.part"
	mv -f "$folder/$2.part" "$folder/$2"
}

completion() {
	script=$("$source/bin/cranemu" completion "$1")
	printf '%s\n' "$script" | put 644 "$2"
}

put 755 bin/cranemu <"$program"
completion bash share/bash-completion/completions/cranemu
completion fish share/fish/vendor_completions.d/cranemu.fish
if [ "$prefix" = /usr ]; then
	completion zsh share/zsh/vendor-completions/_cranemu
else
	completion zsh share/zsh/site-functions/_cranemu
fi
put 644 share/cranemu/cranemu.lua <"$source/fronthaul/dissector/cranemu.lua"

(cd "$source" && find . -maxdepth 1 -type f \( -name README.md -o -name 'LICENSE*' \) && find docs examples -type f) |
	while IFS= read -r file; do
		put 644 "share/doc/cranemu/$file" <"$source/$file"
	done

# The licences of what is linked in ask that they travel with the program.
licences=$(cd "$source" && "${GO:-go}" list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/cranemu | sort -u)
printf 'Go %s\n%s\n' "$("${GO:-go}" env GOROOT)" "$licences" | while read -r name place; do
	printf '==== %s\n\n' "$name"
	for file in "$place"/L[Ii][Cc][Ee][Nn]* "$place"/COPYING* "$place"/NOTICE* "$place"/licenses/*; do
		if [ -f "$file" ]; then cat "$file" && echo; fi
	done
done | put 644 share/doc/cranemu/THIRD-PARTY

if [ "${GOOS:-$(uname | tr L l)}" = linux ]; then
	escaped=$(printf '%s' "$prefix" | sed 's/%/%%/g; s/[\\&|]/\\&/g')
	for unit in cranemu-bbu.service cranemu-rrh@.service; do
		sed "s|@PREFIX@|$escaped|" "$source/packaging/$unit" | put 644 "lib/systemd/system/$unit"
	done
fi
