"""Keeping a Dask cluster to its owner. It runs whatever code reaches it, so everything that joins needs a key."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import dask
from distributed.security import Security

from hsi_lib.errors import HsiError

MANUAL = "The manual's page on clusters has the steps."


@contextmanager
def temporary_credentials(folder: str | Path | None = None) -> Iterator[Security]:
    """Make a key for one cluster, and yield the `security` to start it with.

    Within the block, Dask's configuration has the key and switches its web pages off, both in this process and in
    those that it starts. So `hsi.collect` and `hsi-book run` can join the cluster, and nobody else can.

    Parameters
    ----------
    folder
        Where to keep the key meanwhile, in a folder that only you can read. The workers have to see it.
    """
    made = Security.temporary()
    with tempfile.TemporaryDirectory(prefix=".hsi-book-key-", dir=folder) as private:
        certificate, key = (Path(private, name).absolute() for name in ("certificate.pem", "key.pem"))
        certificate.write_text(made.tls_ca_file)
        key.write_text(made.tls_client_key)
        settings = {
            "comm.tls.ca-file": str(certificate),
            **{f"comm.tls.{role}.cert": str(certificate) for role in ("client", "scheduler", "worker")},
            **{f"comm.tls.{role}.key": str(key) for role in ("client", "scheduler", "worker")},
            **{f"{role}.http.routes": [] for role in ("scheduler", "worker")},
        }
        variables = {
            f"DASK_DISTRIBUTED__{name.upper().replace('.', '__').replace('-', '_')}": str(value)
            for name, value in settings.items()
        }
        with (
            dask.config.set({f"distributed.{name}": value for name, value in settings.items()}),
            patch.dict(os.environ, variables),
        ):
            yield Security(require_encryption=True)


def client_security(address: str) -> Security:
    """What to join a scheduler with, by Dask's configuration. One without TLS is refused unless that allows it.

    An address that begins with tcp:// is no such request, since it is what Dask prints when nobody has chosen.
    """
    security, allowed = Security(), dask.config.get("distributed.comm.require-encryption") is False
    if address.startswith(("tls://", "wss://")):
        if not all(security.get_tls_config_for_role("client")[part] for part in ("ca_file", "cert")):
            raise HsiError(
                f"Dask's configuration has no certificate for the scheduler at {address}. {MANUAL}"
            )
    elif not (allowed or address.startswith("inproc://")):
        raise HsiError(
            f"The scheduler at {address} has no TLS, so anyone who can reach it can run code as you. Start it with "
            f"TLS. {MANUAL} To join it all the same, set DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=False."
        )
    return security
