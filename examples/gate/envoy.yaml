# For an HttpConnectionManager. The cluster "tickgate" is Tickgate, and "app" is the site that it guards.
stat_prefix: app
use_remote_address: true
max_request_headers_kb: 72
upgrade_configs: [{ upgrade_type: websocket }]
# CGI, PHP and WSGI read Remote_User as Remote-User.
common_http_protocol_options: { headers_with_underscores_action: DROP_HEADER }
route_config:
  virtual_hosts:
    - name: app
      domains: [app.example.com]
      routes:
        - match: { safe_regex: { regex: /auth/(login|logout) } }
          route: { cluster: tickgate }
          typed_per_filter_config:
            envoy.filters.http.ext_authz:
              "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute
              disabled: true
        - match: { prefix: / }
          route: { cluster: app, timeout: 0s }
          # A page that a cache has kept opens without asking the gate, so nothing keeps one, whatever the site says.
          response_headers_to_add:
            - header: { key: cache-control, value: "private, no-store" }
              append_action: OVERWRITE_IF_EXISTS_OR_ADD
          response_headers_to_remove:
            [cdn-cache-control, cloudflare-cdn-cache-control, surrogate-control, x-accel-expires, expires]
http_filters:
  - name: envoy.filters.http.ext_authz
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.filters.http.ext_authz.v3.ExtAuthz
      transport_api_version: V3
      # Unless it is listed here, Envoy leaves the cookie out.
      allowed_headers:
        patterns: [{ exact: cookie }, { exact: x-forwarded-proto }]
      http_service:
        server_uri: { uri: "http://tickgate:8080", cluster: tickgate, timeout: 10s }
        path_prefix: /auth/check
        authorization_request:
          # Whatever path Envoy then asks for, the gate answers, and never a public page such as the dashboard.
          headers_to_add: [{ key: tickgate-check, value: "1" }]
        authorization_response:
          # Replaces whatever the visitor sent under this name.
          allowed_upstream_headers:
            patterns: [{ exact: remote-user }]
  - name: envoy.filters.http.router
    typed_config:
      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
