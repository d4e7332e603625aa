"""What --output may replace, and how."""
import errno
import os
import shutil
import stat

from support import ROOT, Case


class Inputs(Case):
    def project(self, *words):
        self.text("examples", "school", "a/models")
        self.json("fit", "a/models/school.model", "--samples", 3000, "--session", "a/s", *words)
        (self.folder / "a").rename(self.folder / "b")

    def assert_kept(self, name, *words):
        before = (self.folder / name).read_bytes()
        self.assertIn("was not replaced", self.error(*words, "--output", name))
        self.assertEqual((self.folder / name).read_bytes(), before)

    def assert_export_keeps(self, name, session="b/s"):
        self.assert_kept(name, "export", session, "--format", "csv")

    def test_data_are_known_by_their_content(self):
        self.project()
        (self.folder / "b/models").rename(self.folder / "far")
        self.assert_export_keeps("far/school.csv")
        self.assert_export_keeps(shutil.copy(self.folder / "b/s/pass-001.session",
                                             self.folder / "a shard.csv"))

    def test_edited_data_are_known_by_their_place_and_noticed(self):
        self.project()
        self.assertNotIn("changed", self.run_program("report", "b/s")[1])
        shutil.copytree(self.folder / "b", self.folder / "c")
        self.write("c/models/school.csv", self.read("school.csv") + "15,2\n")
        self.assertIn("have changed", self.run_program("report", "c/s")[1])
        self.assert_export_keeps("c/models/school.csv", "c/s")
        (self.folder / "c/models/school.model").unlink()
        self.assertIn("have changed", self.run_program("report", "c/s")[1])
        self.assert_export_keeps("c/models/school.csv", "c/s")

    def test_so_are_those_of_a_session_that_does_not_say_where_they_are(self):
        shutil.copytree(ROOT / "tests/formats/1/school.fitsweep", self.folder / "old")
        self.write("school.csv", self.read("school.csv") + "\n")
        self.assert_export_keeps("school.csv", "old")

    def test_every_table_that_the_model_has_had_is_kept(self):
        self.write("a/other.csv", self.read("school.csv") + "\n")
        self.project("--data", "a/other.csv")
        self.json("fit", "b/models/school.model", "--samples", 3000, "--session", "b/s")
        self.write("b/other.csv", "edited")
        self.write("b/models/new.csv", "new")
        self.edit("b/models/school.model", '"school.csv"', '"new.csv"')
        for name in ("b/other.csv", "b/models/new.csv", "b/models/school.csv"):
            self.assert_export_keeps(name)

    def test_a_table_that_another_stands_in_for_is_kept_and_other_files_are_replaced(self):
        self.text("examples", "school", "a")
        self.write("other.csv", self.read("school.csv") + "\n")
        words = ["simulate", "a/school.model", "beta=1.7", "gamma=0.45"]
        self.assert_kept("a/school.csv", *words)
        for name in ("a/school.csv", "other.csv"):
            self.assert_kept(name, *words, "--data", "other.csv")
        self.text(*words, "--output", "other.csv")
        self.assertEqual(self.read("other.csv"), self.text(*words))


class Replacing(Case):
    def setUp(self):
        super().setUp()
        self.json("fit", "line.model", "--samples", 3000)
        self.export = ["export", "line.fitsweep", "--format", "latex", "--output"]

    def test_nothing_but_the_named_file_is_touched(self):
        self.write("table.tex.part", "a download")
        before = set(os.listdir(self.folder))
        self.text(*self.export, "table.tex")
        self.assertEqual(self.read("table.tex.part"), "a download")
        self.assertEqual(set(os.listdir(self.folder)) - before, {"table.tex"})
        self.text(*self.export, "x" * 255)

    def test_permissions_and_links_stay_as_they_were(self):
        (self.folder / "link").symlink_to("table.tex")
        for name, mode in (("table.tex", 0o600), ("link", 0o640), ("table.tex", 0o666)):
            (self.folder / self.write("table.tex", "old")).chmod(mode)
            self.text(*self.export, name)
            self.assertIn("tabular", self.read("table.tex"))
            self.assertEqual(stat.S_IMODE((self.folder / "table.tex").stat().st_mode), mode)
        self.assertTrue((self.folder / "link").is_symlink())
        self.assertIn("tabular", self.text(*self.export, "/dev/stdout"))

    def test_an_export_that_does_not_reach_the_disk_leaves_the_old_one(self):
        self.write("table.tex", "old")
        (self.folder / "link").symlink_to("table.tex")
        before = set(os.listdir(self.folder))
        for name in ("table.tex", "link"):
            self.assertIn("table.tex: error: cannot write",
                          self.error(*self.export, name, env=self.faults(sync=errno.EDQUOT)))
        self.assertEqual((self.read("table.tex"), set(os.listdir(self.folder))), ("old", before))
        self.run_program(*self.export, "table.tex", env=self.faults(sync=errno.EINVAL))
