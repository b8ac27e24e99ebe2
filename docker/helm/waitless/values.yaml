# The number of nodes. It cannot change once the cluster has formed.
replicas: 3

image:
  # No image is published: build docker/Dockerfile, and push it where your cluster can pull it.
  repository: waitless
  tag: ""  # by default the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []

# A Secret with ca.pem, and node-N.pem and node-N.key for each node N, counting from 1.
tls:
  secretName: ""

password:
  secretName: ""
  key: password

# Runs without one or both of those Secrets. Only for a network that you trust.
insecure: false

# A node whose volume is lost or damaged copies its peers' data, and then votes again.
rejoin: true

redis:
  enabled: true

# Raise it with the memory below. Left to itself, a node with no memory limit would size its cache by the whole host.
cacheSize: 64MiB
logFormat: json

# More flags of waitless-node, as environment variables: [{name: WAITLESS_MAX_CONNECTIONS, value: "8192"}]
extraEnv: []

persistence:
  size: 10Gi
  storageClass: ""  # by default the cluster's own

resources:
  requests:
    cpu: 500m
    memory: 256Mi

# `required` never puts two nodes in one failure domain; `preferred` does if it has to.
antiAffinity:
  mode: required
  topologyKey: kubernetes.io/hostname

# A start reads all the data back, and answers no probe until it has.
startupSeconds: 600

clusterDomain: cluster.local
nodeSelector: {}
tolerations: []
podAnnotations: {}

# Needs the Prometheus operator.
serviceMonitor:
  enabled: false
  interval: 15s
  labels: {}
