FROM python:3.11-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
# The requirements come first, so that a change to the code reuses their layer.
COPY requirements.txt ./
RUN python -m venv /opt/venv && /opt/venv/bin/pip install --requirement requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY assets assets
COPY fractaldash fractaldash
RUN /opt/venv/bin/pip install --no-deps . && /opt/venv/bin/pip check

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home fractaldash
COPY --from=build /opt/venv /opt/venv
ENV PATH=/opt/venv/bin:$PATH PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/fractaldash
EXPOSE 8050
# /healthz answers at the root whatever the path prefix is.
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:8050/healthz', timeout=4)"]
CMD ["fractaldash", "serve", "--host", "0.0.0.0"]
