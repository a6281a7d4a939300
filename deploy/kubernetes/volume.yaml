apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: mutopt-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
