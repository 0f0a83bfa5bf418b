FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY . .
RUN npm ci --ignore-scripts --no-audit --no-fund \
  && npm run build \
  && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/sdk/dist sdk/dist
COPY --from=build /app/dashboard/dist dashboard/dist
RUN chmod +x dist/cli/main.js \
  && ln -s /app/dist/cli/main.js /usr/local/bin/tickgate \
  && install -d -o node -g node -m 700 /data
ENV NODE_ENV=production TICKGATE_HOST=0.0.0.0 TICKGATE_DATA_DIR=/data
USER node
# Holds PGlite's files and, with either database, the first account's password and API key.
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT || 8080}/readyz`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["tickgate"]
CMD ["serve"]
