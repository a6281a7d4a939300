# A real Grid Engine with one host, on loopback. Call start_cluster in namespaces of your own: it
# renames the host and covers files in /etc, and its daemons end with the PID namespace.
# shellcheck shell=bash

# unpack_packages DIR: installing them would start daemons, and put `qsub` in everyone's PATH.
unpack_packages() {
  local package
  need_debian ip:iproute2
  mkdir -p "$1"
  # Suites may run side by side, and apt may not.
  (cd "$1" && DEBIAN_FRONTEND=noninteractive flock /var/lock/mutopt-apt sh -c '
    apt-get update -qq &&
    apt-get install -qq -y --no-install-recommends libdb5.3 libhwloc15 libjemalloc2 libmunge2 libtirpc3 &&
    apt-get download -qq -o APT::Sandbox::User=root \
      gridengine-common gridengine-client gridengine-exec gridengine-master') >/dev/null
  for package in "$1"/*.deb; do dpkg-deb --extract "$package" "$1"; done
}

# start_cluster PACKAGES DIR: the user `researcher` may then submit jobs. Grid Engine runs none of root's.
start_cluster() {
  local programs=/usr/lib/gridengine share=$1/usr/share/gridengine home=$2 architecture file folder
  mkdir -p "$home"/{default/common,database,master,execd,bin,lib,utilbin,researcher}
  chown 4000:4000 "$home/researcher"

  # getaddrinfo gives no IPv4 address at all while 127.0.0.1 is the only one.
  ip link set lo up
  ip address add 127.0.0.2/8 dev lo
  hostname cluster
  # Grid Engine wants an address to resolve to the host's name, so that comes first.
  echo '127.0.0.1 cluster localhost' >"$home/hosts"
  printf '%s\n' root:x:0:0::/root:/bin/sh "researcher:x:4000:4000::$home/researcher:/bin/sh" >"$home/passwd"
  printf '%s\n' root:x:0: researcher:x:4000: >"$home/group"
  for file in hosts passwd group; do mount --bind "$home/$file" "/etc/$file"; done

  # The daemons load their libraries from where Debian would install them.
  mount -t overlay overlay -o "lowerdir=$1/usr/lib:/usr/lib" /usr/lib
  export SGE_ROOT=$home SGE_CELL=default SGE_QMASTER_PORT=6444 SGE_EXECD_PORT=6445 PATH=$programs:$PATH
  architecture=$("$share/util/arch")
  for folder in bin lib utilbin; do ln -s "$programs" "$home/$folder/$architecture"; done
  echo cluster >"$home/default/common/act_qmaster"
  settings admin_user=none spooling_params="$home/database" binary_path="$home/bin" \
    qmaster_spool_dir="$home/master" <"$share/default-bootstrap" >"$home/default/common/bootstrap"
  settings execd_spool_dir="$home/execd" mailer=/bin/true load_report_time=00:00:02 \
    <"$share/default-configuration" >"$home/configuration"
  spoolinit berkeleydb libspoolb "$home/database" init
  spooldefaults configuration "$home/configuration"
  spooldefaults complexes "$share/util/resources/centry"
  spooldefaults usersets "$share/util/resources/usersets"
  spooldefaults managers root
  sge_qmaster
  eventually 60 qconf -as cluster 2>/dev/null

  qconf -Ap "$share/util/resources/pe/smp"
  qconf -ssconf | settings schedule_interval=0:0:1 job_load_adjustments=NONE >"$home/scheduler"
  qconf -Msconf "$home/scheduler"
  qconf -sq | settings qname=main hostlist=cluster slots=8 pe_list=smp load_thresholds=NONE \
    notify=00:00:15 >"$home/queue"
  qconf -Aq "$home/queue"
  sge_execd
  eventually 60 queue_is_up
}

queue_is_up() { qstat -f -qs u | awk '/main@cluster/ { exit 1 }'; }

# settings NAME=VALUE...: changes those in the configuration on standard input.
settings() {
  local pair edits=()
  for pair in "$@"; do edits+=(-e "s|^${pair%%=*}[[:space:]].*|${pair%%=*} ${pair#*=}|"); done
  sed "${edits[@]}"
}

as_researcher() { setpriv --reuid=4000 --regid=4000 --clear-groups env HOME="$SGE_ROOT/researcher" "$@"; }
