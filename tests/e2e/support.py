"""Runs the real program in a scratch folder that holds a copy of the examples."""
import json
import os
import pathlib
import shutil
import subprocess
import tempfile
import time
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("FITSWEEP", str(ROOT / "build" / "fitsweep"))


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def warnings(result):
    """The codes that make a result unquotable."""
    return {entry["code"] for entry in result["warnings"] if entry["level"] == "warning"}


def message(result, code):
    return " ".join(w["message"] for w in result["warnings"] if w["code"] == code)


def wait_until(condition, explain, seconds=120):
    """The limit only ends a test that has already failed: nothing is timed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(explain())
        time.sleep(0.02)
    return value


class Case(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="fitsweep-"))
        self.addCleanup(shutil.rmtree, self.folder, ignore_errors=True)
        shutil.copytree(ROOT / "data", self.folder, dirs_exist_ok=True)
        self.env = dict(os.environ, XDG_CONFIG_HOME=str(self.folder / "config"), LC_ALL="C.UTF-8")
        self.env.pop("NO_COLOR", None)

    def faults(self, **settings):
        """An environment in which the disk misbehaves: see faults.c."""
        return dict(self.env, LD_PRELOAD=str(pathlib.Path(PROGRAM).parent / "tests/faults.so"),
                    ASAN_OPTIONS=self.env.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
                    **{f"FAULT_{name.upper()}": str(value) for name, value in settings.items()})

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    def read(self, name):
        return (self.folder / name).read_text()

    def edit(self, name, old, new):
        self.assertIn(old, self.read(name))
        return self.write(name, self.read(name).replace(old, new))

    def table(self, name, **columns):
        rows = [columns, *zip(*columns.values())]
        return self.write(name, "".join(",".join(map(str, row)) + "\n" for row in rows))

    def model(self, text, name="m", **columns):
        self.table(f"{name}.csv", **columns)
        return self.write(f"{name}.model", f'data "{name}.csv"\n{text}\n')

    def start(self, *words, env=None, **options):
        process = subprocess.Popen(
            [PROGRAM, *map(str, words)], cwd=self.folder, env=env or self.env,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            encoding="utf-8", **options)
        self.addCleanup(lambda: (process.kill(), process.__exit__(None, None, None)))
        return process

    def run_program(self, *words, status=0, **options):
        process = self.start(*words, **options)
        out, err = process.communicate()
        self.assertEqual(process.returncode, status, f"{words}\n{err}")
        return out, err

    def text(self, *words):
        return self.run_program(*words)[0]

    def json(self, *words):
        return json.loads(self.text(*words, "--json"))

    def error(self, *words, status=1, **options):
        out, err = self.run_program(*words, status=status, **options)
        self.assertEqual(out, "")
        return err

    def start_until(self, name, *words, size=20000, **options):
        """Starts the program, and waits until it has added that many bytes to a file."""
        path = self.folder / name
        size += path.stat().st_size if path.exists() else 0
        process = self.start(*words, **options)
        wait_until(lambda: path.exists() and path.stat().st_size > size
                   or process.poll() is not None, lambda: f"{name} did not grow")
        self.assertIsNone(process.poll(), words)
        return process

    def files(self, session, pattern="pass-*.session"):
        return {path.name: path.read_bytes()
                for path in sorted((self.folder / session).glob(pattern))}

    def assert_near(self, got, wanted, slack):
        if isinstance(wanted, (list, tuple)):
            for one, other in zip(got, wanted, strict=True):
                self.assert_near(one, other, slack)
        else:
            self.assertAlmostEqual(got, wanted, delta=slack)
