# For the file provider. Tickgate is on port 8080, and the site that it guards on 3000.
#   tickgate serve --config conf.yaml --trust-proxy loopback --redirect / --data-dir ~/.tickgate-gate
http:
  routers:
    # The longer rule wins. Every other path under /auth/ is the site's.
    tickgate:
      rule: Host(`app.example.com`) && (Path(`/auth/login`) || Path(`/auth/logout`) || Path(`/auth/check`))
      service: tickgate
      tls: {}
    app:
      rule: Host(`app.example.com`)
      middlewares: [drop-remote-user, tickgate, no-store]
      service: app
      tls: {}

  middlewares:
    # An empty value removes a header. CGI, PHP and WSGI read both spellings as one.
    drop-remote-user:
      headers:
        customRequestHeaders:
          Remote-User: ""
          Remote_User: ""
    tickgate:
      forwardAuth:
        address: http://127.0.0.1:8080/auth/check
        authResponseHeaders: [Remote-User]
    # A page that a cache has kept opens without asking the gate, so nothing keeps one, whatever the site says.
    no-store:
      headers:
        customResponseHeaders:
          Cache-Control: private, no-store
          CDN-Cache-Control: ""
          Cloudflare-CDN-Cache-Control: ""
          Surrogate-Control: ""
          X-Accel-Expires: ""
          Expires: ""

  services:
    tickgate:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
