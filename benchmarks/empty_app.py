"""The baseline: a FastAPI route that does nothing but return as many bytes as 4096 values take."""

from fastapi import FastAPI, Response

app = FastAPI()
CONTENT = bytes(16 * 4096)


@app.get("/")
async def empty():
    return Response(CONTENT, media_type="application/octet-stream")
