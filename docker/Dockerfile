# Build from the repository's root:  docker build -f docker/Dockerfile -t pvt-fem .
FROM debian:13-slim

# Debian drops superseded versions of its packages, so they are pinned by the release alone.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        ca-certificates gcc libc6-dev python3 python3-venv \
        libglu1-mesa libgl1 libgomp1 libxcursor1 libxft2 libxinerama1 libegl1 libgl1-mesa-dri \
    && rm -rf /var/lib/apt/lists/*

# The kernels are built for any x86-64 processor since about 2010, not for the build machine's.
ENV PATH=/opt/pvt-fem/venv/bin:$PATH \
    PVT_FEM_CACHE=/opt/pvt-fem/kernels \
    PVT_FEM_MARCH=x86-64-v2 \
    MPLCONFIGDIR=/tmp/matplotlib

COPY . /opt/pvt-fem/source
RUN python3 -m venv /opt/pvt-fem/venv \
    && pip install --no-cache-dir --constraint /opt/pvt-fem/source/constraints.txt /opt/pvt-fem/source \
    && useradd --create-home --uid 1000 pvt \
    && install -d -o pvt -g pvt /opt/pvt-fem/kernels /data

USER 1000
WORKDIR /data
RUN python /opt/pvt-fem/source/docker/precompile.py \
    && mpiexec -n 2 pvt-fem run /opt/pvt-fem/source/cases/air_channel.toml --out /tmp/trial \
    && rm -rf /tmp/trial /tmp/matplotlib

ENTRYPOINT ["pvt-fem"]
CMD ["--help"]
