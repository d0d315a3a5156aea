FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY gateway gateway
COPY mappings mappings
COPY schemas schemas
RUN python -m venv /opt/evgateway && /opt/evgateway/bin/pip install --no-cache-dir ".[all]"

# Where GitHub is out of reach: --build-arg SCHEMAS_MIRROR=URL
ARG SCHEMAS_MIRROR=https://raw.githubusercontent.com
ENV EVGATEWAY_SCHEMAS=/opt/evgateway/schemas
RUN /opt/evgateway/bin/evgateway schemas install --mirror "$SCHEMAS_MIRROR"

FROM python:3.11-slim
COPY --from=build /opt/evgateway /opt/evgateway
ENV PATH=/opt/evgateway/bin:$PATH EVGATEWAY_SCHEMAS=/opt/evgateway/schemas
RUN useradd --uid 10001 --user-group --create-home evgateway
# A number, so that Kubernetes can verify runAsNonRoot.
USER 10001:10001
WORKDIR /home/evgateway
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=5s --start-period=15s \
  CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8000, timeout=4); c.request('GET', '/health'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["evgateway"]
CMD ["serve", "--host", "0.0.0.0"]
