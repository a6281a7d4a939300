apiVersion: v1
kind: Service
metadata:
  name: mutopt-coordinator
spec:
  selector:
    app.kubernetes.io/name: mutopt
    app.kubernetes.io/component: coordinator
  ports:
    - name: grpc
      port: 7400
      targetPort: grpc
