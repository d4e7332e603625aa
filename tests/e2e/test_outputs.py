"""What --output may replace, and how."""
import errno
import os
import stat

from support import Case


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
