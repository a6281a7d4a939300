# A work queue: with no `completions`, pods are replaced until one succeeds, and a worker succeeds
# only when the campaign is over.
apiVersion: batch/v1
kind: Job
metadata:
  name: mutopt-workers
spec:
  parallelism: 4
  backoffLimit: 50
  podFailurePolicy:
    rules:
      # Preemption and eviction, and the clean stop that they cause, are not failures.
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      - action: Ignore
        onExitCodes: {operator: In, values: [75]}
      # Bad input stays bad.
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
