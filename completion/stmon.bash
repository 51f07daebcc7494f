# shellcheck shell=bash
# Bash completion for stmond, stmonctl and stmon-sim. Where it offers nothing, bash completes file names.

# _stmonctl_add_names FIELD [VEHICLE]: adds the names of the vehicles, or of their tasks, to `words`.
_stmonctl_add_names() {
	mapfile -t -O "${#words[@]}" words < <(timeout 1 stmonctl "${socket[@]}" --json status "${@:2}" 2>/dev/null |
		sed -En 's/^\{("vehicle":"[^"]*",)?"'"$1"'":"([[:alnum:]_.-]*)".*/\2/p' | sort -u)
}

# Sets `words` for stmonctl.
_stmonctl_words() {
	local i command='' vehicle='' socket=()
	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i]} in
		--socket)
			[[ ${COMP_WORDS[i + 1]} == = ]] && ((++i))
			socket=(--socket "${COMP_WORDS[++i]-}")
			;;
		-*) ;;
		*)
			[[ -z $command ]] || vehicle=${vehicle:-${COMP_WORDS[i]}}
			command=${command:-${COMP_WORDS[i]}}
			;;
		esac
	done
	if [[ $current == -* ]]; then
		words=(--json --socket --help --version)
		case $command in
		check) words+=(--no-cache) ;;
		replay) words+=(--no-cache --task --with --start --periodic --map --time-unit --by --system --position) ;;
		fit) words+=(--model --task --margin --map --time-unit --by --system --position) ;;
		plot) words+=(-o --var --tick --no-cache --task --with --start --map --time-unit --by --system --position) ;;
		status) words+=(--all --verdict) ;;
		watch) words+=(--since) ;;
		start) words+=(--replace) ;;
		history) words+=(--export) ;;
		esac
		return
	fi
	case ${COMP_WORDS[COMP_CWORD - 1]}:$command in
	--socket:*) ;;
	--verdict:*) words=(pending feasible uncertain violated satisfied inconclusive) ;;
	--position:*) words=(local global) ;;
	--time-unit:*) words=(ns us ms s min h) ;;
	*:) words=(check replay fit plot status watch start stop wait why history reload) ;;
	*:status | history:history) _stmonctl_add_names vehicle ;;
	=:start) ;;
	*:start | *:stop)
		_stmonctl_add_names vehicle
		[[ -z $vehicle ]] || _stmonctl_add_names task
		;;
	wait:wait | why:why) _stmonctl_add_names vehicle ;;
	"$vehicle":wait | "$vehicle":why) _stmonctl_add_names task "$vehicle" ;;
	esac
}

_stmon() {
	local current=${COMP_WORDS[COMP_CWORD]} word words=()
	case ${COMP_WORDS[0]##*/}:$current in
	stmonctl:*) _stmonctl_words ;;
	stmond:-*) words=(--config --no-cache --help --version) ;;
	stmon-sim:-*)
		words=(--succeed --fail --trace --seed --duration --quiet --verbose --no-cache --help --version --noise
			--disturbance --loss --duplicate --delay --reorder --stale --omit --split --stream --mute --silent-from)
		;;
	esac
	# Not compgen -W, which would expand the words.
	COMPREPLY=()
	for word in "${words[@]}"; do
		[[ $word != "$current"* ]] || COMPREPLY+=("$word")
	done
}

complete -o default -F _stmon stmond stmonctl stmon-sim
