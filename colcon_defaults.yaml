# colcon stops looking at the first package.xml, and the root has one: name src/ as well.
build: {base-paths: [., src]}
graph: {base-paths: [., src]}
info: {base-paths: [., src]}
list: {base-paths: [., src]}
test: {base-paths: [., src]}
