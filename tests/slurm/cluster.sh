# A real three-node Slurm on loopback. Call start_cluster in namespaces of your own: it renames the
# host and covers /etc/hosts, and its daemons end with the PID namespace.
# shellcheck shell=bash

# start_cluster DIR: DIR must be short, since it holds sockets.
start_cluster() {
  local home=$1 node
  mkdir -p "$home"/{state,spool}
  chmod 755 "$home"

  # getaddrinfo gives no IPv4 address at all while 127.0.0.1 is the only one.
  ip link set lo up
  ip address add 127.0.0.2/8 dev lo
  hostname cluster
  echo '127.0.0.1 localhost cluster' >"$home/hosts"
  mount --bind "$home/hosts" /etc/hosts

  export SLURM_CONF=$home/slurm.conf
  slurm_conf "$home" >"$SLURM_CONF"
  mungekey --create --keyfile="$home/munge.key"
  munged --force --key-file="$home/munge.key" --socket="$home/munge.socket" \
    --pid-file="$home/munge.pid" --seed-file="$home/munge.seed" --log-file="$home/munge.log"
  slurmctld
  for node in node1 node2 node3; do
    slurmd -N "$node"
  done
  eventually 60 all_nodes_idle
}

# Lasts for all later tests, and adds the partition `paused`, whose jobs `urgent` suspends.
use_gang_scheduling() {
  if grep -q GANG "$SLURM_CONF"; then return; fi
  sed -i 's/^PreemptMode=REQUEUE$/&,GANG/' "$SLURM_CONF"
  echo 'PartitionName=paused Nodes=ALL PreemptMode=SUSPEND' >>"$SLURM_CONF"
  # Only a new controller suspends jobs.
  local controller
  controller=$(<"${SLURM_CONF%/*}/controller.pid")
  kill "$controller"
  eventually 60 test ! -e "/proc/$controller/exe"
  slurmctld
  eventually 60 scontrol reconfigure
  eventually 60 all_nodes_idle
}

all_nodes_idle() {
  [[ $(sinfo --noheader --partition=main --states=idle --format=%D) == 3 ]]
}

# Jobs in `urgent` preempt the others: those in `main` are requeued by Slurm, those in `spot` cancelled.
slurm_conf() {
  cat <<CONF
ClusterName=test
SlurmctldHost=cluster
SlurmUser=root
AuthInfo=socket=$1/munge.socket
MailProg=/bin/true
MpiDefault=none

StateSaveLocation=$1/state
SlurmdSpoolDir=$1/spool/%n
SlurmctldPidFile=$1/controller.pid
SlurmctldLogFile=$1/controller.log
SlurmdPidFile=$1/%n.pid
SlurmdLogFile=$1/%n.log

ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
SlurmdParameters=config_overrides

NodeName=node[1-3] NodeHostname=cluster Port=[7001-7003] CPUs=3
PartitionName=main Nodes=ALL Default=YES
PartitionName=spot Nodes=ALL PreemptMode=CANCEL
PartitionName=urgent Nodes=ALL PriorityTier=2 PreemptMode=OFF
CONF
}
