# A Job, since a Deployment would restart the coordinator once the campaign is over.
# Its pod is replaced as a worker's is: workers.yaml says why it is Indexed.
apiVersion: batch/v1
kind: Job
metadata:
  name: mutopt-coordinator
spec:
  parallelism: 1
  completionMode: Indexed
  # Only lost pods use up indexes. Kubernetes allows no more without further limits.
  completions: 100000
  successPolicy:
    rules:
      - succeededCount: 1
  # A crash is retried at its index after 10, 20, 40 and 80 s, and then at a new one.
  backoffLimitPerIndex: 4
  # Pods that may be lost in all, preempted ones included.
  backoffLimit: 1000
  podFailurePolicy:
    rules:
      # Preemption and eviction, and the clean stop that they cause.
      - action: FailIndex
        onPodConditions:
          - type: DisruptionTarget
            status: "True"
      - action: FailIndex
        onExitCodes: {operator: In, values: [75]}
      # mutopt gave up, and its log says why.
      - action: FailJob
        onExitCodes: {operator: In, values: [1, 2]}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: mutopt
        app.kubernetes.io/component: coordinator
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
        - name: coordinator
          image: mutopt
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          args:
            - coordinator
            - /campaign/campaign.toml
            - --out=/data/results
            - --credentials=/credentials/credentials.toml
            - --advertise=mutopt-coordinator
            # These take both IPv6 and IPv4.
            - "--listen=[::]:7400"
            - "--health-listen=[::]:7401"
            # Workers share no disk with it, so they must hear from it that the campaign is over.
            - --linger=30
          ports:
            - {name: grpc, containerPort: 7400}
            - {name: health, containerPort: 7401}
          # Probes use neither TLS nor the token, so they have a port of their own.
          startupProbe:
            grpc: {port: 7401}
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            grpc: {port: 7401}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 7401}
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: {cpu: "1", memory: 1Gi}
          volumeMounts:
            - {name: results, mountPath: /data}
            - {name: campaign, mountPath: /campaign, readOnly: true}
            - {name: credentials, mountPath: /credentials, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: results
          persistentVolumeClaim: {claimName: mutopt-results}
        - name: campaign
          configMap: {name: mutopt-campaign}
        - name: credentials
          secret:
            secretName: mutopt-credentials
            defaultMode: 0440
            items:
              - {key: credentials.toml, path: credentials.toml}
        - name: scratch
          emptyDir: {}
