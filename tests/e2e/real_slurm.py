"""A job array on a real Slurm, started here on loopback. It needs root: make test-slurm."""
import os
import shutil
import subprocess

from hard import peaks
from support import Case, wait_until

CONFIGURATION = """ClusterName=fitsweep
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmUser=root
AuthInfo=socket={0}/munge.socket,cred_expire=5
StateSaveLocation={0}/state
SlurmdSpoolDir={0}/spool
SlurmctldPidFile={0}/slurmctld.pid
SlurmdPidFile={0}/slurmd.pid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=all Nodes=localhost Default=YES State=UP
"""


class RealSlurm(Case):
    def daemon(self, *words):
        with open(self.folder / "slurm/daemons.log", "ab") as log:
            process = subprocess.Popen(words, env=self.env, stdout=log, stderr=log)
        self.addCleanup(lambda: (process.terminate(), process.wait()))

    def ask(self, *words):
        return subprocess.run(words, env=self.env, capture_output=True, text=True).stdout.strip()

    def wait(self, condition):
        wait_until(condition, lambda: self.ask("squeue") + self.read("slurm/daemons.log"), 400)

    def setUp(self):
        super().setUp()
        home = self.folder / "slurm"
        self.write("slurm/slurm.conf", CONFIGURATION.format(home))
        self.write("slurm/munge.key", os.urandom(128))
        (home / "munge.key").chmod(0o600)
        for name in ("state", "spool"):
            (home / name).mkdir()
        self.env.update(SLURM_CONF=str(home / "slurm.conf"), PATH=self.env["PATH"] + ":/usr/sbin")
        self.daemon("munged", "--foreground", "--force", f"--socket={home}/munge.socket",
                    *(f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")))
        self.wait((home / "munge.socket").exists)
        self.daemon("slurmctld", "-D")
        self.daemon("slurmd", "-D", "-N", "localhost")
        self.addCleanup(self.ask, "scancel", "--partition=all")
        self.wait(lambda: self.ask("sinfo", "--noheader", "--format=%t") == "idle")

    def test_an_array_with_a_task_killed_and_rerun_gives_the_one_machine_result(self):
        name, sweep = "it's a \"session\" 100%", ["--samples", "3e7"]
        self.json("fit", "deer.model", "--session", name)
        shutil.copytree(self.folder / name, self.folder / "one")
        self.json("sweep", "one", *sweep)

        job = self.json("submit", name, *sweep, "--jobs", 3)["array_job"]
        shard = self.folder / name / "shard-005-1-of-3.session"
        self.wait(lambda: shard.exists() and shard.stat().st_size > 1 << 20)
        self.ask("scontrol", "requeuehold", f"{job}_1")
        self.wait(lambda: self.ask("squeue", "--noheader", "--format=%t", f"-j{job}_1") == "PD")
        self.assertNotIn(b"@block end", shard.read_bytes(), "it finished before it was killed")
        self.ask("scontrol", "release", f"{job}_1")
        self.ask("scontrol", "update", f"JobId={job}_1", "StartTime=now")
        self.wait(lambda: not self.ask("squeue", "--noheader"))

        self.assertTrue(self.files(name) == self.files("one"), self.files(name, "*.log"))
        self.assertEqual(self.json("report", name), self.json("report", "one"))

    def test_a_fit_in_rounds_of_arrays_gives_the_one_machine_result(self):
        model = peaks(self)
        self.edit(model, ", 0.1)", ", sd)\nfit sd in [0.01, 10] log")
        self.json("submit", model, "--jobs", 2)
        self.wait(lambda: not self.ask("squeue", "--noheader"))
        logs = b"".join(self.files("m.fitsweep", "*.log").values())
        self.assertEqual(logs.count(b"has saved its part"), 6, logs)
        self.assertEqual(self.json("report", "m.fitsweep"),
                         self.json("fit", model, "--session", "one"))
