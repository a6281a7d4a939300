# Kubernetes doubles the wait before a replacement with every failed pod, up to ten minutes, even
# if the failure is ignored. With `backoffLimitPerIndex` it counts each index apart. So a preempted
# pod gives up its index, and the next index starts with no wait.
#
# A worker succeeds only when the campaign is over, so the first success ends the Job.
apiVersion: batch/v1
kind: Job
metadata:
  name: mutopt-workers
spec:
  parallelism: 4
  completionMode: Indexed
  # Only lost pods use up indexes. Kubernetes allows no more without further limits.
  completions: 100000
  successPolicy:
    rules:
      - succeededCount: 1
  # A crash is retried at its index after 10, 20, 40 and 80 s, and then at a new one.
  backoffLimitPerIndex: 4
  # Pods that may be lost in all, preempted ones included.
  backoffLimit: 20000
  podFailurePolicy:
    rules:
      # Preemption and eviction, and the clean stop that they cause.
      - action: FailIndex
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      - action: FailIndex
        onExitCodes: {operator: In, values: [75]}
      # Bad flags or a bad join file. Status 1 counts as a crash, since it may be one node's fault.
      - action: FailJob
        onExitCodes: {operator: In, values: [2]}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: mutopt
        app.kubernetes.io/component: worker
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: mutopt
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args:
            - worker
            - --join=/credentials/join.toml
            - --threads=$(CPUS)
            # A new coordinator may have to wait for a node, and for its volume to move there.
            - --patience=3600
          env:
            # With no CPU limit a pod sees every core of its node, so it is told its share.
            - name: CPUS
              valueFrom:
                resourceFieldRef: {resource: requests.cpu}
          resources:
            requests: {cpu: "2", memory: 1Gi}
          volumeMounts:
            - {name: credentials, mountPath: /credentials, readOnly: true}
      volumes:
        - name: credentials
          secret:
            secretName: mutopt-credentials
            defaultMode: 0440
            # The coordinator's key stays with the coordinator.
            items:
              - {key: join.toml, path: join.toml}
