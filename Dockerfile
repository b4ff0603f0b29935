FROM python:3.11-slim-bookworm

# pg_dump and pg_restore, for `ftr backup` and `ftr restore`. Keep their version that of the server.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends postgresql-client-15 \
    && rm -rf /var/lib/apt/lists/*

# The GDX reader is not open source. Build with REQUIREMENTS=requirements.txt to leave it out.
ARG REQUIREMENTS=requirements-gdx.txt
COPY requirements*.txt /source/
RUN pip install --no-cache-dir --no-deps --requirement /source/$REQUIREMENTS
COPY . /source
RUN pip install --no-cache-dir --no-deps /source && rm -rf /source

RUN useradd --create-home --uid 1000 ftr && install --directory --owner ftr /data
USER ftr
WORKDIR /home/ftr
ENV FTR_DATA_DIR=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000
CMD ["gunicorn", "--config", "python:ftr_market.gunicorn", "ftr_market.wsgi"]
