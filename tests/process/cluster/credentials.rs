//! Each way to prove ourselves to NATS. Every secret here is made for one test.

use std::path::Path;
use std::process::Command;

use data_encoding::BASE64URL_NOPAD;
use nkeys::KeyPair;
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::harness::{Xvad, marked_market, refusal, text};
use crate::nats::Nats;

#[track_caller]
fn assert_works(flags: &[&str]) {
    Xvad::start(flags).put("/v1/snapshots/eod", &marked_market(1));
}

#[track_caller]
fn assert_refused(flags: &[&str]) {
    let message = refusal(flags);
    assert!(message.contains("cannot use NATS") && !message.contains("mistyped"), "{message}");
}

#[test]
#[ignore = "needs nats-server"]
fn a_password_or_token_may_hold_any_character_and_is_never_repeated() {
    for (authorization, logins) in [
        ("user: 'a@b', password: 'p=s@s:w'", &["a%40b:p%3Ds%40s%3Aw", "a@b:p=s@s:w"][..]),
        ("user: xvad, password: 'a/b,c?d#e f%'", &["xvad:a%2Fb%2Cc%3Fd%23e%20f%25"]),
        ("user: xvad, password: 'p%41ss'", &["xvad:p%2541ss", "xvad:p%41ss"]),
        ("token: 'dG9r+ZW4=='", &["dG9r+ZW4==", "dG9r%2BZW4%3D%3D"]),
    ] {
        let nats = Nats::configured(&format!("authorization {{ {authorization} }}")).started();
        let url = |login: &str| format!("nats://{login}@{}", nats.address());
        logins.iter().for_each(|login| assert_works(&["--nats-url", &url(login)]));
        for login in ["xvad:mistyped", "mistyped=", "xvad:mistyped/"] {
            assert_refused(&["--nats-url", &url(login)]);
        }
    }
}

fn jwt(issuer: &KeyPair, subject: &KeyPair, nats: Value) -> String {
    let claims =
        json!({"iat": 1, "iss": issuer.public_key(), "sub": subject.public_key(), "name": "test", "nats": nats});
    let parts = [json!({"typ": "JWT", "alg": "ed25519-nkey"}), claims];
    let signed = parts.map(|part| BASE64URL_NOPAD.encode(part.to_string().as_bytes())).join(".");
    format!("{signed}.{}", BASE64URL_NOPAD.encode(&issuer.sign(signed.as_bytes()).unwrap()))
}

#[test]
#[ignore = "needs nats-server"]
fn a_credentials_file_is_used() {
    let (operator, system, desk) = (KeyPair::new_operator(), KeyPair::new_account(), KeyPair::new_account());
    let account = |account: &KeyPair, storage: i64| {
        let limits = json!({"subs": -1, "data": -1, "payload": -1, "conn": -1, "disk_storage": storage, "streams": storage, "consumer": storage});
        let claims = json!({"type": "account", "version": 2, "limits": limits});
        format!("{}: {}", account.public_key(), jwt(&operator, account, claims))
    };
    let nats = Nats::configured(&format!(
        "operator: {}\nsystem_account: {}\nresolver: MEMORY\nresolver_preload {{\n{}\n{}\n}}",
        jwt(&operator, &operator, json!({"type": "operator", "version": 2})),
        system.public_key(),
        account(&system, 0),
        account(&desk, -1),
    ))
    .started();

    let (folder, address, user) = (tempdir().unwrap(), nats.address(), KeyPair::new_user());
    let file = folder.path().join("user.creds");
    let flags = ["--nats-url", &address, "--nats-creds", text(&file)];
    let block = |name: &str, content: &str| format!("-----BEGIN {name}-----\n{content}\n------END {name}------\n\n");
    let token = jwt(&desk, &user, json!({"type": "user", "version": 2, "subs": -1, "data": -1, "payload": -1}));
    let write = |holder: &KeyPair| {
        let blocks = [block("NATS USER JWT", &token), block("USER NKEY SEED", &holder.seed().unwrap())];
        std::fs::write(&file, blocks.concat()).unwrap();
    };
    assert!(refusal(&flags).contains(text(&file)));
    write(&KeyPair::new_user());
    assert_refused(&flags);
    write(&user);
    assert_works(&flags);
    assert_refused(&flags[..2]);
}

/// The paths of a new self-signed certificate for loopback, and of its key.
fn certificate(folder: &Path, name: &str) -> [String; 2] {
    let [certificate, key] = ["pem", "key"].map(|ending| format!("{}/{name}.{ending}", folder.display()));
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 \
        -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    let files = ["-subj", &format!("/CN={name}"), "-out", &certificate, "-keyout", &key];
    assert!(Command::new("openssl").args(request.split_whitespace()).args(files).output().unwrap().status.success());
    [certificate, key]
}

#[test]
#[ignore = "needs nats-server and openssl"]
fn tls_checks_both_ends() {
    let folder = tempdir().unwrap();
    let [[server, server_key], [ours, our_key]] = ["nats", "xvad"].map(|name| certificate(folder.path(), name));
    let tls = format!("cert_file: '{server}', key_file: '{server_key}', ca_file: '{ours}', verify: true, timeout: 60");
    let nats = Nats::configured(&format!("tls {{ {tls} }}")).started();
    let url = ["--nats-url", &format!("tls://{}", nats.address())];
    let identity = ["--nats-tls-cert", &ours, "--nats-tls-key", &our_key];
    assert_works(&[&url[..], &identity, &["--nats-tls-ca", &server]].concat());
    assert_refused(&[&url[..], &identity, &["--nats-tls-ca", &ours]].concat());
    assert_refused(&[&url[..], &identity].concat());
    assert_refused(&[&url[..], &["--nats-tls-ca", &server]].concat());

    // Naming a certificate rules out plain text, whatever the URL says.
    let plain = Nats::configured("").started();
    assert_refused(&["--nats-url", &plain.address(), "--nats-tls-ca", &server]);
}
