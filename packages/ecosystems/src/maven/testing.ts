import type { Examples } from "../testing.ts";

export const examples: Examples = {
  prefix: "semanticdb maven maven/org.example/p 1.0.0 ",
  descriptions: [
    ["app/Job.", "case object Job", "object Job in app"],
    ["app/Job#", "sealed trait Job", "trait Job in app"],
    ["app/Job#`<init>`().", "public Job()", "constructor constructor in Job"],
  ],
  matches: [
    ["app/Job#run(+1).", ["app/Job#run().", "app/Job#stop().", "app/Job#run(+1)."], [0, 2]],
    ["app/Job#run().", ["app/Job#stop().", "app/Job#run()."], [1]],
    ["app/Job#run(+1).", ["app/Job#stop()."], []],
  ],
  calls: [
    ["val n = job.«size»", "app/Job#size().", true],
    ["jobs.map(Job::«size»);", "app/Job#size().", false],
    ["import static app.Job.«size»;", "app/Job#size().", false],
  ],
  firstIdentities: [["app/Job#run(+1).(delay)", "app/Job#run(+1)."]],
  testFiles: ["src/CartTest.java", "src/test/java/Cart.java"],
};
