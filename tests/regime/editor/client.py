"""An editor's end of the Language Server Protocol, talking to `regime lsp` in a subprocess."""

import json
import queue
import subprocess
import sys
import threading
from contextlib import contextmanager
from itertools import count

_PATIENCE = 60


class Client:
    def __init__(self, process):
        self.process, self.ids, self.inbox = process, count(1), queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        stream = self.process.stdout
        while line := stream.readline():
            length = int(line.partition(b":")[2])
            while stream.readline().strip():
                pass
            self.inbox.put(json.loads(stream.read(length)))

    def tell(self, method, params=None, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def ask(self, method, params=None):
        self.tell(method, params, id=(asked := next(self.ids)))
        while (message := self.inbox.get(timeout=_PATIENCE)).get("id") != asked:
            pass
        assert "error" not in message, message
        return message.get("result")

    def diagnostics(self, uri):
        """The next that are published for that file."""
        while (told := self.inbox.get(timeout=_PATIENCE).get("params") or {}).get("uri") != uri:
            pass
        return told["diagnostics"]

    def open(self, uri, text):
        self.tell("textDocument/didOpen", {"textDocument": {"uri": uri, "languageId": "", "version": 0, "text": text}})

    def change(self, uri, text):
        document = {"uri": uri, "version": next(self.ids)}
        self.tell("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})

    def at(self, method, uri, line, character):
        position = {"line": line, "character": character}
        return self.ask(f"textDocument/{method}", {"textDocument": {"uri": uri}, "position": position})


@contextmanager
def connected(lang):
    code = "import sys; from regime.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "lsp", "--stdio", "--lang", lang]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    try:
        client = Client(process)
        client.ask("initialize", {"processId": None, "rootUri": None, "capabilities": {}})
        client.tell("initialized", {})
        yield client
        client.ask("shutdown")
        client.tell("exit")
        process.stdin.close()
        assert process.wait(_PATIENCE) == 0
    finally:
        process.kill()
