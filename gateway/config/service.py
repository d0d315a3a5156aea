"""The keys of `[service]`."""

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveFloat, PositiveInt


class ServiceSettings(BaseModel):
    """`max_jobs` and `max_waiting` hold for each worker process."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    api_keys_env: str | None = Field(default=None, min_length=1)
    """The environment variable that holds the accepted keys, separated by commas."""
    max_body_bytes: PositiveInt = 512 << 20
    """A request's body as it is sent. National tables reach 190 MB."""
    max_parts: PositiveInt = 64
    """Files in one multipart body."""
    max_jobs: PositiveInt = 2
    """Large requests that are worked on at once, each in its own process."""
    max_waiting: NonNegativeInt = 16
    """Further large requests that may be uploading, queued or downloading."""
    idle_seconds: PositiveFloat = 60
    """How long an upload or a download may stall."""
    job_seconds: PositiveFloat = 600
    """How long the work on one large request may take."""
    shutdown_seconds: PositiveInt = 120
    """How long a shutdown waits for requests in flight."""
