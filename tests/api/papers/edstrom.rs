//! Edström's hedged swap, in basis points. He prints costs as negative, so his 1% quantile is our 99%.

use serde_json::{Value, json};

use crate::harness::{assert_near, number, post, read};

#[test]
fn the_example_matches_tables_2_to_4_and_lists_its_paths() {
    let mut request = read("examples/xva-hedge.json");
    request["netting_sets"][0]["hedge"]["by_path"] = json!(true);
    let answer = post("/v1/xva", &request);
    let hedge = &answer["netting_sets"][0]["hedge"];
    for (part, mean, median, low, high) in
        [("lva", 0.07, -0.04, -0.25, 2.29), ("fva", -0.29, -0.31, -0.60, 0.0), ("total", -0.22, -0.38, -0.76, 2.29)]
    {
        let gain = |pointer: &str| -number(hedge[part].pointer(pointer).unwrap());
        assert_near(format!("{part} mean"), gain("/mean"), mean, 0.08);
        assert_near(format!("{part} median"), gain("/median"), median, 0.08);
        assert_near(format!("{part} at 1%"), gain("/quantiles/1/value"), low, 0.08);
        assert_near(format!("{part} at 99%"), gain("/quantiles/0/value"), high, 0.2);
    }

    let paths = hedge["by_path"].as_array().unwrap();
    assert_eq!(paths.len(), 4096);
    let mean = |of: &dyn Fn(&Value) -> f64| paths.iter().map(of).sum::<f64>() / 4096.0;
    let total = |path: &Value| number(&path["lva"]) + number(&path["fva"]);
    assert_near("lva", mean(&|path| number(&path["lva"])), number(&hedge["lva"]["mean"]), 1e-12);
    // The spread of the sum shows that each path's two costs belong together.
    let variance = mean(&|path| (total(path) - number(&hedge["total"]["mean"])).powi(2));
    assert_near("total", variance.sqrt(), number(&hedge["total"]["standard_deviation"]), 1e-12);
}
