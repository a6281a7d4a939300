# Installs and starts a Kubernetes control plane, with node.py as its node.
# shellcheck shell=bash

# install_cluster DIR: puts the programs in DIR/bin.
install_cluster() {
  local version=${KUBERNETES_VERSION:-1.34.3}
  command -v micromamba >/dev/null || {
    echo 'micromamba is not on the PATH. Install it: this suite gets Kubernetes from conda-forge with it.' >&2
    return 1
  }
  micromamba create --quiet --yes --prefix "$1" --override-channels --channel conda-forge \
    etcd=3.4.16 "kubernetes-server=$version" "kubernetes-client=$version" bubblewrap curl openssl
}

# The node, the pods and the Services all have their addresses on one bridge.
make_network() {
  # `ip netns` keeps its files in /run.
  mount -t tmpfs tmpfs /run
  ip link set lo up
  ip link add pods address 02:00:00:00:00:01 up type bridge
  ip address add 10.0.0.1/16 dev pods
  ip address add fd00::1/64 dev pods nodad
}

# make_credentials DIR: one key serves every purpose, and one token every client.
make_credentials() {
  local token
  token=$(openssl rand -hex 16)
  echo "$token,admin,admin,system:masters" >"$1/tokens.csv"
  openssl req -x509 -newkey rsa:2048 -noenc -subj /CN=cluster -addext subjectAltName=IP:127.0.0.1 \
    -keyout "$1/tls.key" -out "$1/tls.crt" 2>"$1/openssl.log"
  export KUBECONFIG=$1/kubeconfig KUBECACHEDIR=$1/cache
  {
    kubectl config set-cluster suite --server=https://127.0.0.1:6443 --certificate-authority="$1/tls.crt" --embed-certs
    kubectl config set-credentials admin --token="$token"
    kubectl config set-context suite --cluster=suite --user=admin
    kubectl config use-context suite
  } >/dev/null
}

answers() { kubectl get "$@" >/dev/null 2>&1; }

# start_cluster DIR: keeps its state and logs there, and points kubectl at it. Call it only in network,
# mount and process namespaces of your own, since it changes the first two and stops nothing.
start_cluster() {
  mkdir "$1"
  make_network
  make_credentials "$1"

  etcd --data-dir="$1/etcd" --unsafe-no-fsync >"$1/etcd.log" 2>&1 &
  # With that feature off, `kubectl cp` reaches the node as a WebSocket, which is simpler to serve than SPDY.
  kube-apiserver --etcd-servers=http://127.0.0.1:2379 --advertise-address=10.0.0.1 \
    --tls-cert-file="$1/tls.crt" --tls-private-key-file="$1/tls.key" --token-auth-file="$1/tokens.csv" \
    --service-account-key-file="$1/tls.key" --service-account-signing-key-file="$1/tls.key" \
    --service-account-issuer=suite --service-cluster-ip-range=10.0.1.0/24,fd00::1:0/112 \
    --feature-gates=TranslateStreamCloseWebsocketRequests=false >"$1/apiserver.log" 2>&1 &
  eventually 180 answers --raw /readyz || return

  # The node sends no heartbeats, so the controller that expects them is off.
  kube-controller-manager --kubeconfig="$KUBECONFIG" --leader-elect=false --secure-port=0 \
    --controllers='*,-node-lifecycle-controller' >"$1/controllers.log" 2>&1 &
  python3 -B tests/kubernetes/node.py "$1" >"$1/node.log" 2>&1 &
  eventually 180 answers node/stand-in serviceaccount/default
}
