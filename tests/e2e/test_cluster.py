import json
import shutil
import subprocess

from support import Case

SWEEP = ["--samples", 20500, "--keep", 12]

# Runs a job on the spot, as sbatch would have it run later.
FAKE_SBATCH = """#!/bin/sh
script=$(cat) tasks=1
for word; do
    case $word in --array=1-*) tasks=${word#*1-} ;; esac
    printf '%s\\n' "$word" >> "$(dirname "$0")/words"
done
for task in $(seq "$tasks"); do SLURM_ARRAY_TASK_ID=$task sh -c "$script" > /dev/null 2>&1; done
echo '41;cluster'
"""


def install_fake_sbatch(case):
    case.write("bin/sbatch", FAKE_SBATCH)
    (case.folder / "bin/sbatch").chmod(0o755)
    case.env["PATH"] = f"{case.folder}/bin:{case.env['PATH']}"


class Shards(Case):
    def setUp(self):
        super().setUp()
        self.json("fit", "pinene.model", "--session", "s", "--samples", 3000)
        shutil.copytree(self.folder / "s", self.folder / "one")
        self.wanted = self.json("sweep", "one", *SWEEP)
        self.last = max(self.files("one"))

    def shard(self, part, session="s"):
        return self.json("sweep", session, *SWEEP, "--shard", part)["file"]

    def assert_merges(self, session="s"):
        out, err = self.run_program("merge", session, "--json")
        self.assertEqual(json.loads(out), self.wanted)
        self.assertTrue(self.files(session)[self.last] == self.files("one")[self.last])
        return err

    def test_any_split_in_any_order_is_one_run(self):
        for parts in (["1/1"], ["3/3", "1/3", "2/3"], ["4/4", "1/2", "3/4"],
                      [f"{i}/25" for i in range(25, 0, -1)]):
            session = f"split-{len(parts)}-{parts[0][0]}"
            shutil.copytree(self.folder / "s", self.folder / session)
            for process in [self.start("sweep", session, *SWEEP, "--shard", p) for p in parts]:
                self.assertNotIn("error", process.communicate()[1])
            self.assert_merges(session)
        self.assertIn("already merged", self.assert_merges(session))

    def test_missing_and_half_finished_shards_are_named_and_resume(self):
        self.shard("1/3")
        path = self.folder / self.shard("2/3")
        path.write_bytes(path.read_bytes()[:-50000])
        self.assertRegex(self.error("merge", "s"), "2/3 is half-finished.*3/3 is missing")
        self.shard("2/3")
        self.shard("3/3")
        self.assert_merges()

    def test_repeated_and_foreign_shards_are_named_and_left_out(self):
        shutil.copytree(self.folder / "s", self.folder / "far")
        shutil.copy(self.folder / self.shard("1/2"), self.folder / "s/copy of it")
        shutil.copy(self.folder / self.shard("2/2", "far"), self.folder / "s")
        self.json("fit", "line.model")
        shutil.copy(self.folder / self.shard("1/2", "line.fitsweep"), self.folder / "s/stray")
        err = self.assert_merges()
        self.assertTrue("repeats shard 1/2" in err and "stray is foreign" in err, err)

    def test_submit_survives_awkward_paths(self):
        install_fake_sbatch(self)
        name = "it's \"a\" $HOME `x` %j"
        (self.folder / "s").rename(self.folder / name)
        script = self.text("submit", name, *SWEEP, "--jobs", 3, "--dry-run")
        self.assertEqual(subprocess.run(["sh", "-n"], input=script, text=True).returncode, 0)
        self.assertFalse((self.folder / "bin/words").exists())
        self.assertIn("job 41", self.text("submit", name, *SWEEP, "--jobs", 3, "--", "-C", "a b"))
        self.assertLessEqual({"a b", "--array=1-3", "--dependency=afterany:41"},
                             set(self.read("bin/words").splitlines()))
        self.assertIn("already merged", self.assert_merges(name))
