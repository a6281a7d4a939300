# A campaign on Kubernetes 1.31 or later. In this folder, with your image named below:
#
#   mutopt credentials --advertise mutopt-coordinator:7400 --out credentials
#   kubectl apply -k .
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - volume.yaml
  - service.yaml
  - coordinator.yaml
  - workers.yaml

images:
  - name: mutopt
    newName: registry.example.org/mutopt
    newTag: 0.2.0

configMapGenerator:
  - name: mutopt-campaign
    files:
      - campaign.toml

secretGenerator:
  - name: mutopt-credentials
    files:
      - credentials/credentials.toml
      - credentials/join.toml

generatorOptions:
  disableNameSuffixHash: true
