# Tickgate is the service "tickgate" on port 8080, and the site that it guards is "app" on 3000.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: tickgate
spec:
  ingressClassName: nginx
  rules:
    - host: app.example.com
      http:
        paths:
          - {
              path: /auth/login,
              pathType: Exact,
              backend: { service: { name: tickgate, port: { number: 8080 } } },
            }
          - {
              path: /auth/logout,
              pathType: Exact,
              backend: { service: { name: tickgate, port: { number: 8080 } } },
            }
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: app
  annotations:
    nginx.ingress.kubernetes.io/auth-url: http://tickgate.default.svc.cluster.local:8080/auth/check
    # The controller adds ?rd= with the page that was asked for.
    nginx.ingress.kubernetes.io/auth-signin: https://app.example.com/auth/login
    # Replaces whatever the visitor sent under this name.
    nginx.ingress.kubernetes.io/auth-response-headers: Remote-User
    nginx.ingress.kubernetes.io/custom-headers: default/no-store
spec:
  ingressClassName: nginx
  rules:
    - host: app.example.com
      http:
        paths:
          - { path: /, pathType: Prefix, backend: { service: { name: app, port: { number: 3000 } } } }
---
# A page that a cache has kept opens without asking the gate, so nothing keeps one, whatever the site says.
# The controller answers 503 until its own ConfigMap has this line:
#   global-allowed-response-headers: Cache-Control,CDN-Cache-Control,Cloudflare-CDN-Cache-Control,Surrogate-Control
apiVersion: v1
kind: ConfigMap
metadata:
  name: no-store
data:
  Cache-Control: private, no-store
  CDN-Cache-Control: no-store
  Cloudflare-CDN-Cache-Control: no-store
  Surrogate-Control: no-store
