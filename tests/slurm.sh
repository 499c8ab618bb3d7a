#!/usr/bin/env bash
# Runs tools/slurm-search and tools/slurm-build on a one-node Slurm of its own, on the loopback address, with
# Slurm's default limits. With `long`, it runs 5,000 shards to their end.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../tools/setup.sh"
require_commands munged=munge slurmctld=slurmctld slurmd=slurmd sbatch=slurm-client python3=python3
slpdb=${SLPDB:-}
[ -n "$slpdb" ] || build_slpdb
PATH=$PATH:/usr/sbin
work=$(mktemp -d)
chmod 755 "$work"
daemons=()

finish() {
    local status=$?
    [ "$status" = 0 ] || tail -n 20 "$work"/*.log "$work"/*/logs/{0,1,merge}.log >&2 || true
    timeout 10 scancel --me 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
    exit "$status"
}
export SLURM_CONF=$work/slurm.conf SLPDB=$slpdb
trap finish EXIT

wait_until() {
    for _ in $(seq 18000); do
        if "$@"; then return; fi
        sleep 0.1
    done
    echo "never happened: $*" >&2
    return 1
}
node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
queue_is_empty() { [ -z "$(squeue --all --noheader)" ]; }
free_port() { python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'; }

cd "$work"
mkdir state spool
head -c 128 /dev/urandom >munge.key
chmod 600 munge.key
munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" >munge.log 2>&1 &
daemons+=($!)
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=200
MinJobAge=2
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=100 RealMemory=20000
PartitionName=all Nodes=node Default=YES
PartitionName=hidden Nodes=node Hidden=YES
END
wait_until test -S munge.socket
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N node >slurmd.log 2>&1 &
daemons+=($!)
wait_until node_is_idle

# Names that a careless script would run or split.
# shellcheck disable=SC2016
folder='run $(touch hacked) %a' database="it's a; db"
"$slpdb" build 7 --db "$database" --quiet
"$slpdb" build 7 --db single.db --quiet
submit() { "$slpdb_root/tools/slurm-search" "$1" 3 --time=10 --comment='my own' -- "${@:2}" --db "$database"; }
bounds() { grep ^tau; }
question=('13!' '(20 + 1)!' 123456789000..123456789002 --steps 12)
# It freezes task 1 as soon as that has saved anything, so that a kill always finds it under way.
cat >freezer <<END
#!/bin/bash
[[ \$* == *'--shard 1/3 --out '*\$FROZEN* ]] || exec $(printf %q "$slpdb") "\$@"
$(printf %q "$slpdb") "\$@" &
while [ "\$1" != --out ]; do shift; done
until [ -e "\$2.checkpoint" ] || [ -e "\$2/plan" ]; do sleep 0.01; done
kill -STOP \$!
echo "\$SLURM_JOB_ID \$!" >$work/frozen
wait
END
chmod +x freezer
kill_frozen() {
    local job process
    wait_until test -s frozen
    read -r job process <frozen
    scancel "$job"
    kill -KILL "$process" 2>/dev/null || true
    rm frozen
    wait_until queue_is_empty
}

echo "A task that is killed leaves no answer."
SLPDB=$work/freezer FROZEN=shards submit "$folder" "${question[@]}"
[ "$(squeue --noheader --format=%k | sort -u)" = 'my own' ]
if submit "$folder" "${question[@]}" 2>/dev/null; then echo "submitted twice" && exit 1; fi
kill_frozen
[ ! -e "$folder/answer.txt" ]
grep -q 'missing: shard 1/3' "$folder/logs/merge.log"

echo "The same command resumes that shard alone, and gives the answer of one process."
submit "$folder" "${question[@]}" | tee again.log
grep -q 'shards 1-1 of 3' again.log
wait_until queue_is_empty
grep -q resuming "$folder/logs/1.log"
grep -q 'visited 199290037 sets' "$folder/logs/merge.log"
"$slpdb" search "${question[@]}" --db single.db --quiet | bounds >single.txt
bounds <"$folder/answer.txt" | diff - single.txt
"$slpdb" tau --stored "${question[@]:0:3}" --db "$database" | bounds | diff - single.txt

echo "So does a double check of a search for multiples."
question=('15!..18!' '19#' --multiple --steps 10 --double-check)
submit multiples "${question[@]}"
wait_until queue_is_empty
"$slpdb" search "${question[@]}" --db single.db --quiet | bounds >single.txt
bounds <multiples/answer.txt | diff - single.txt
grep -q 'proved by tuned and tails' multiples/answer.txt
[ -z "$(find . -name hacked)" ]

search=$slpdb_root/tools/slurm-search
must_refuse() {
    if "${@:2}" 2>refusal.txt; then echo "not refused: ${*:2}" && exit 1; fi
    grep -q "$1" refusal.txt
}
cancel_all() { scancel --me && wait_until queue_is_empty; }

echo "A task uses what it was given, and the database that the environment named."
printf '#!/bin/bash\necho "$*" >>%q\nexec %q "$@"\n' "$work/arguments.txt" "$slpdb" >spy
chmod +x spy
SLPDB=$work/spy SLPDB_DB=single.db "$search" whole 1 --exclusive --mem=3000 --export=NONE -- '9!' --steps 8
SLPDB=$work/spy "$search" part 1 --cpus-per-task=3 --mem-per-cpu=100 -- '9!' --steps 8
wait_until queue_is_empty
grep -q -- '--threads 100 --memory 3000M' arguments.txt
grep -q -- '--threads 3 --memory 300M' arguments.txt
"$slpdb" tau '9!' --db single.db | grep -q '= 8'

echo "The memory of an allocation around the script is not that of its tasks."
SLPDB=$work/spy salloc --quiet --mem=100 "$search" inside 1 --cpus-per-task=16 --mem-per-cpu=500 -- '9!' --steps 8
wait_until queue_is_empty
grep -q -- '--threads 16 --memory 8000M' arguments.txt

echo "A format applies to the answer alone, and an open target leaves the rest of it."
"$search" formatted 3 -- '2!..13!' --steps 9 --format oeis
wait_until queue_is_empty
[ "$(tail -n 1 formatted/answer.txt)" = '11 9' ]

echo "Shards take the method of one that was begun."
mkdir -p begun/shards
"$slpdb" search '11!' --steps 9 --method tails --quiet --shard 1/3 --out begun/shards/1.json >/dev/null
"$search" begun 3 -- '11!' --steps 9
wait_until queue_is_empty
grep -q 'proved by tails' begun/answer.txt

echo "A build goes in rounds. After a task is killed, the same command finishes it."
build=("$slpdb_root/tools/slurm-build" "$folder build" 3 -- 9 --up-to 1e5 --reach 10 --db "$database built")
SLPDB=$work/freezer FROZEN=parts/9/ "${build[@]}"
kill_frozen
grep -q 'parts/9/1 is unfinished' "$folder build/logs/9-merge.log"
"${build[@]}" | tee again.log
grep -q 'shards 1-1 of 3' again.log
wait_until queue_is_empty
digests() { "$slpdb" stats --db "$1" --format csv | cut -d, -f1-6,9-; }
"$slpdb" build 9 --up-to 1e5 --reach 10 --db whole.db --quiet
digests "$database built" | diff - <(digests whole.db)
"${build[@]}" | grep -q 'all built'

echo "Small rounds have few parts, and a large merge has time of its own."
"$slpdb_root/tools/slurm-build" large 1000 --hold --time=10 -- 11 --reach 10 --db large.db | tee large.log
[ "$(grep -o 'of [0-9]*$' large.log | xargs)" = 'of 4 of 4 of 16 of 128' ]
[ "$(squeue --noheader --format=%l --jobs="$(tail -n 1 large/jobs)")" = 4:00:00 ]
cancel_all

echo "A rejected submission, or a typo, leaves a folder that can be used again."
must_refuse rejected "$search" again 2 --partition=absent -- '8!' --steps 9
must_refuse stpes "$search" again 3 -- '8!' --stpes 8
must_refuse 'double factorial' "$search" again 3 -- '23!!' --steps 14
queue_is_empty
"$search" again 2 -- '8!' --steps 8
wait_until queue_is_empty
grep -q '= 8' again/answer.txt
must_refuse 'another search' "$search" again 2 -- '9!' --steps 8
# If a later array is rejected, the earlier ones must come out again.
mkdir picky
# shellcheck disable=SC2016
printf '#!/bin/bash\n[ "${*: -1}" != 2000 ] && exec %q "$@"\n' "$(command -v sbatch)" >picky/sbatch
chmod +x picky/sbatch
PATH=$work/picky:$PATH must_refuse rejected "$search" many 3000 --hold -- '11!' --steps 9
wait_until queue_is_empty

echo "Queued jobs are seen, whatever would hide them."
hidden=("$search" hidden 2 --hold --partition=hidden -- '8!' --steps 8)
"${hidden[@]}"
SQUEUE_STATES=RUNNING SQUEUE_PARTITION=all must_refuse 'still queued' "${hidden[@]}"
mkdir broken
printf '#!/bin/sh\nexit 1\n' >broken/squeue
chmod +x broken/squeue
PATH=$work/broken:$PATH must_refuse 'squeue failed' "${hidden[@]}"
cancel_all

echo "So are those on another cluster. That takes an accounting server, so two commands are mocked."
mkdir mocks
printf '#!/bin/sh\necho "7;other"\n' >mocks/sbatch
printf '#!/bin/sh\ncase "$*" in *--clusters=other*) printf "CLUSTER: other\\n7\\n" ;; esac\n' >mocks/squeue
printf '#!/bin/sh\n' >mocks/scontrol
chmod +x mocks/*
PATH=$work/mocks:$PATH "$search" elsewhere 2 -M other -- '8!' --steps 8
PATH=$work/mocks:$PATH must_refuse 'still queued' "$search" elsewhere 2 -M other -- '8!' --steps 8

echo "More shards than one array holds go through."
question=('11!' '20!' --steps 9)
if [ "${1:-}" != long ]; then
    # Only a few shards of each array are left to Slurm.
    mkdir -p many/shards
    printf '%s\n' "5000 ${PWD@Q} ${question[*]@Q}" >many/search
    seq 0 4999 | grep -v '00[01]$\|999$' | xargs -P 2 -I {} "$slpdb" search "${question[@]}" \
        --quiet --threads 1 --shard {}/5000 --out many/shards/{}.json >/dev/null
fi
"$search" many 5000 --cpus-per-task=4 -- "${question[@]}"
wait_until queue_is_empty
"$slpdb" search "${question[@]}" --quiet | bounds | diff - <(bounds <many/answer.txt)
echo "Slurm: all as expected."
