#!/usr/bin/env bash
# Runs tools/slurm-search on a one-node Slurm of its own, on the loopback address.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/../tools/setup.sh"
require_commands munged=munge slurmctld=slurmctld slurmd=slurmd sbatch=slurm-client python3=python3
build_slpdb
PATH=$PATH:/usr/sbin
work=$(mktemp -d)
chmod 755 "$work"
daemons=()

finish() {
    local status=$?
    [ "$status" = 0 ] || tail -n 20 "$work"/*.log "$work"/*/logs/*.log >&2 || true
    timeout 10 scancel --me 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
    exit "$status"
}
export SLURM_CONF=$work/slurm.conf SLPDB=$slpdb
trap finish EXIT

wait_until() {
    for _ in $(seq 1200); do
        if "$@"; then return; fi
        sleep 0.1
    done
    echo "never happened: $*" >&2
    return 1
}
node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
queue_is_empty() { [ -z "$(squeue --noheader)" ]; }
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
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=node NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES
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
question=('13!' '(20 + 1)!' --steps 12)

echo "A task that is killed leaves no answer."
submit "$folder" "${question[@]}"
array=$(head -n 1 "$folder/jobs")
[ "$(squeue --noheader --format=%k | sort -u)" = 'my own' ]
if submit "$folder" "${question[@]}" 2>/dev/null; then echo "submitted twice" && exit 1; fi
wait_until test -f "$folder/shards/1.json.checkpoint"
sleep 1
scancel "${array}_1"
wait_until queue_is_empty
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
"$slpdb" tau "${question[@]:0:2}" --db "$database" | bounds | diff - single.txt

echo "So does a search for multiples."
question=('15!..18!' '19#' --multiple --steps 10)
submit multiples "${question[@]}"
wait_until queue_is_empty
"$slpdb" search "${question[@]}" --db single.db --quiet | bounds >single.txt
bounds <multiples/answer.txt | diff - single.txt
[ -z "$(find . -name hacked)" ]
echo "Slurm: all as expected."
