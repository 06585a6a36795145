FROM python:3.11-slim

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt "/src[s3]" \
    && rm -r /src \
    && useradd --create-home --uid 1000 wavelens \
    && install --directory --owner wavelens /tables

USER wavelens
WORKDIR /home/wavelens
ENV WAVELENS_STORE=/tables
VOLUME /tables
EXPOSE 8000
CMD ["wavelens", "serve", "--host", "0.0.0.0"]
