# Prints the commands in a Markdown page's shell blocks, but for those that .ci/run covers in its own steps:
# `cargo run`, `cargo test`, `cargo bench`, benches/targets.py, and .ci/run and its checks themselves.

/^ *```(sh|bash|shell) *$/ { inside = 1; indent = index($0, "`"); next }
/^ *```/ { inside = 0 }
!inside { next }

{ line = substr($0, indent) }
!continued { covered = line ~ /^([A-Z0-9_]+=[^ ]* +)*(cargo +(run|test|bench)( |$)|python3 +benches\/|(bash +)?(\.\/)?\.ci\/)/ }
{ continued = line ~ /\\$/ }
!covered { print line }
