package io.shivers.examples.explain;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.shivers.examples.Main;
import io.shivers.policy.MergePolicies;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPathConstants;
import javax.xml.xpath.XPathFactory;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.w3c.dom.Document;
import org.w3c.dom.NodeList;

class ExplainTest {
  private static final String RUNS = "2,3,16,2,34,2,2,255,5";

  @TempDir Path folder;

  /** The output has its padding squeezed to single spaces. */
  private record Result(int status, List<String> out, String err) {}

  @Test
  void printsTheBoundAndEveryPolicysCostWithoutSpark() {
    Object sessionBefore = SparkSession.getDefaultSession();
    List<String> out = succeed("--runs", RUNS);
    assertThat(out)
        .contains(
            "Elements (n) 321",
            "Runs 9",
            "Entropy (H) 1.162",
            "Lower bound (nH) 373",
            "adaptive 808 2.517 +10.68%",
            "minimal-stable 730 2.274 optimal",
            "minimal (not stable) 459 1.430 -37.12%",
            "A merge sort that ignored the runs would pay 2,698; adaptive pays 70.1% less.");
    for (String name : MergePolicies.names()) {
      assertThat(out).anyMatch(line -> line.startsWith(name + " "));
    }
    assertThat(SparkSession.getDefaultSession()).isEqualTo(sessionBefore);
  }

  @Test
  void showsOnlyThePoliciesAskedFor() {
    assertThat(succeed("--runs", RUNS, "--policy", "kappa-stack:2"))
        .contains("kappa-stack:2 733 2.283 +0.41%")
        .noneMatch(line -> line.startsWith("timsort"));
  }

  @Test
  void oneRunCostsNothing() {
    assertThat(succeed("--runs", "7"))
        .contains("Entropy (H) 0.000", "adaptive 0 0.000 optimal")
        .anyMatch(line -> line.contains("nothing needs merging"));
  }

  @ParameterizedTest
  @CsvSource({
    // 8 9 10 10 | 7 5 | 5 6 (empty)
    "amount, '4,2,3'",
    // 8 9 10 | 10 7 5 5 | 6 (empty)
    "amount:desc, '3,4,2'",
    // 8 9 | 10 10 7 | 5 5 6 (empty)
    "amount:text, '2,3,4'",
    "id, 9"
  })
  void aColumnIsSplitIntoThePapersRuns(String column, String runs) throws Exception {
    Path file =
        Files.writeString(
            folder.resolve("sales.csv"),
            "id,amount\n1,8\n2,9\n3,10\n4,10\n5,7\n6,5\n7,5\n8,6\n9,\n");
    assertThat(succeed("--input", file, "--column", column)).isEqualTo(succeed("--runs", runs));
  }

  @Test
  void withoutAColumnTheLinesAreTheKeys() throws Exception {
    Path file = Files.writeString(folder.resolve("words"), "b\nc\nd\nc\na\nz\n");
    assertThat(succeed("--input", file)).isEqualTo(succeed("--runs", "3,2,1"));
  }

  @Test
  void beyondTheRunsThatArePlannedTheTotalsStayExact() {
    RunProfile profile = new RunProfile();
    IntStream.range(0, 1 << 20).forEach(run -> profile.add(3));
    assertThat(profile.entropy()).isCloseTo(20, within(1e-9));
    assertThat(new Explanation(profile, List.of(MergePolicies.named("adaptive"))).toText())
        .contains("3,145,728", "1,048,576", "first 500,000 runs, which hold 1,500,000 elements");
  }

  @Test
  void aSmallTreeLabelsEveryRunAndMerge() throws Exception {
    Document svg = draw("--runs", RUNS, "--policy", "adaptive");
    assertThat(select(svg, "//g[rect/@class='run']/text")).containsExactly(RUNS.split(","));
    assertThat(sum(select(svg, "//g[rect/@class='merge']/text"))).isEqualTo(808);
  }

  @Test
  void aLargeTreesAreaIsItsCost() throws Exception {
    long[] runs = new Random(1).longs(10_000, 1, 1_000).toArray();
    String list = Arrays.stream(runs).mapToObj(Long::toString).collect(joining(","));
    Document svg = draw("--runs", list, "--policy", "timsort");
    List<String> outline = List.of(select(svg, "//path/@d").get(0).split("\\s+"));
    List<String> bottoms =
        outline.stream()
            .filter(step -> step.endsWith("h1"))
            .map(step -> step.substring(1, step.length() - 2))
            .toList();
    double rowHeight = Double.parseDouble(select(svg, "//rect[@class='bar']/@height").get(0));
    double cost = MergePolicies.named("timsort").plan(runs).cost();
    assertThat(sum(bottoms) / bottoms.size() / rowHeight)
        .isCloseTo(cost / Arrays.stream(runs).sum(), within(0.01));
  }

  @Test
  void aChainOfTenThousandRunsIsCutOffAndSaysSo() throws Exception {
    Document svg = draw("--runs", "6,2,".repeat(4_999) + "6,2");
    assertThat(select(svg, "//text")).anyMatch(text -> text.startsWith("5,000 merges deep; only"));
    assertThat(Integer.parseInt(select(svg, "/svg/@height").get(0))).isLessThan(2_000);
    assertThat(Files.size(folder.resolve("trees.svg"))).isLessThan(500_000);
  }

  @Test
  void aColumnsNameStaysText() throws Exception {
    Path file = Files.writeString(folder.resolve("a&b.csv"), "id,<b>100%s</b>\n1,2\n2,1\n3,3\n");
    Document svg = draw("--input", file, "--column", "<b>100%s</b>");
    assertThat(select(svg, "//text[@class='title']"))
        .containsExactly("Merge trees for <b>100%s</b> in " + file);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --runs=                                    | --runs is empty
          --runs=3,0                                 | run 2 has length 0
          --runs=3,,4                                | --runs has ""
          --runs=3,1.5                               | --runs has "1.5"
          --runs=9223372036854775807,1               | total length of the runs overflows
          --runs=9223372036854775805,1,1             | merge cost overflows
          --runs=1,2 --policy=shivers                | unknown merge policy "shivers"; use one of
          --policy=adaptive                          | either --runs or --input
          --runs=1,2 --input=sales.csv               | either --runs or --input
          --runs=1,2 --column=id                     | --column goes with --input
          --input=no-such-file.csv                   | no-such-file.csv does not exist
          """)
  void aMistakeGetsOneClearLine(String args, String expected) {
    assertThat(fail((Object[]) args.split(" "))).contains(expected);
  }

  @Test
  void anEmptyInputIsRefused() throws Exception {
    Path file = Files.writeString(folder.resolve("empty.csv"), "id,amount\n");
    assertThat(fail("--input", file, "--column", "id")).contains("has no rows");
  }

  @Test
  void anExistingPictureIsKept() throws Exception {
    Path file = Files.writeString(folder.resolve("trees.svg"), "mine");
    assertThat(fail("--runs", RUNS, "--svg", file)).contains("exists");
    assertThat(file).hasContent("mine");
  }

  private Document draw(Object... args) throws Exception {
    Path file = folder.resolve("trees.svg");
    succeed(Stream.concat(Stream.of(args), Stream.of("--svg", file)).toArray());
    return DocumentBuilderFactory.newDefaultInstance().newDocumentBuilder().parse(file.toFile());
  }

  private static List<String> select(Document svg, String path) throws Exception {
    NodeList nodes =
        (NodeList)
            XPathFactory.newDefaultInstance()
                .newXPath()
                .evaluate(path, svg, XPathConstants.NODESET);
    return IntStream.range(0, nodes.getLength())
        .mapToObj(i -> nodes.item(i).getTextContent())
        .toList();
  }

  private static double sum(List<String> numbers) {
    return numbers.stream().mapToDouble(Double::parseDouble).sum();
  }

  private static List<String> succeed(Object... args) {
    Result result = run(args);
    assertThat(result.status()).as(result.err()).isZero();
    return result.out();
  }

  private static String fail(Object... args) {
    Result result = run(args);
    assertThat(result.status()).isNotZero();
    assertThat(result.out()).isEmpty();
    List<String> lines = result.err().lines().filter(line -> !line.contains(" ...")).toList();
    assertThat(lines).singleElement().asString().startsWith("error: ");
    return lines.get(0);
  }

  private static Result run(Object... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status =
        Main.commandLine()
            .setOut(new PrintWriter(out))
            .setErr(new PrintWriter(err))
            .execute(
                Stream.concat(Stream.of("explain"), Stream.of(args))
                    .map(Object::toString)
                    .toArray(String[]::new));
    return new Result(
        status, out.toString().replaceAll(" +", " ").lines().toList(), err.toString());
  }
}
