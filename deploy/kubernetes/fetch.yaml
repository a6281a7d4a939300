# A pod to copy results from: `kubectl cp` needs a running pod with `tar`, which mutopt's image lacks.
#
#   kubectl apply -f fetch.yaml
#   kubectl wait --for=condition=Ready --timeout=5m pod/mutopt-fetch
#   kubectl cp mutopt-fetch:/data/results/dataset dataset
#   kubectl delete -f fetch.yaml
apiVersion: v1
kind: Pod
metadata:
  name: mutopt-fetch
spec:
  restartPolicy: Never
  terminationGracePeriodSeconds: 1
  automountServiceAccountToken: false
  securityContext:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    seccompProfile: {type: RuntimeDefault}
  containers:
    - name: fetch
      image: busybox:1.37
      command: [sleep, "3600"]
      securityContext:
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
      resources:
        requests: {cpu: 100m, memory: 64Mi}
      volumeMounts:
        - {name: results, mountPath: /data, readOnly: true}
  volumes:
    - name: results
      persistentVolumeClaim: {claimName: mutopt-results, readOnly: true}
