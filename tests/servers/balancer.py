"""A load balancer on loopback, which passes bytes on and knows no protocol."""

import socket
import threading
from contextlib import ExitStack, contextmanager, suppress


@contextmanager
def balancer(addresses):
    """Yield a port whose connections go to each of an iterator's addresses in turn."""

    def pass_on(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def serve():
        for address in addresses:
            client = sockets.enter_context(listener.accept()[0])
            if stopping.is_set():
                return
            server = sockets.enter_context(socket.create_connection(address))
            for ends in ((client, server), (server, client)):
                threading.Thread(target=pass_on, args=ends, daemon=True).start()

    stopping = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener, ExitStack() as sockets:
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            stopping.set()
            socket.create_connection(listener.getsockname()).close()
            thread.join()
