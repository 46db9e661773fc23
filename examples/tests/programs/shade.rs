use crate::Folder;

const FILES: [&str; 3] = ["dark.png", "white.png", "in.png"];

/// References with a slope, and an input halfway between them. Sample 90 is dead.
fn captures(channels: usize) -> Folder {
    let folder = Folder::new();
    let span = |x: usize| if x == 90 { 0 } else { 40_000 + 20 * x as u16 };
    for (name, halves) in FILES.into_iter().zip([0, 2, 1]) {
        folder.write(name, (120, 4, channels), |x, _| 1_000 + x as u16 + span(x) / 2 * halves);
    }
    folder
}

#[test]
fn grey_and_colour_are_shaded_and_repaired_unless_plain() {
    for channels in [1, 3] {
        let folder = captures(channels);
        assert!(folder.shade(FILES, &[]).unwrap().contains(&format!("Dead at pixel {}", 90 / channels)));
        assert!(folder.read("out.png").samples.iter().all(|sample| sample.abs_diff(32_768) < 8));
        folder.shade(FILES, &["--plain"]).unwrap();
        assert_eq!(folder.read("out.png").samples[90], 0);
    }
}

#[test]
fn files_that_do_not_match_are_refused() {
    let folder = captures(1);
    folder.write("in.png", (121, 1, 1), |_, _| 9);
    assert!(
        folder.shade(FILES, &[]).unwrap_err().contains("--dark has 120 pixels a line, but --input has 121")
    );
    folder.write("in.png", (120, 1, 3), |_, _| 9);
    assert!(folder.shade(FILES, &[]).unwrap_err().contains("both be grey or both be RGB"));
    assert!(!folder.path("out.png").exists());
}
