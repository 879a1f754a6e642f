package io.shivers.examples.table;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.shivers.examples.UserError;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.apache.hadoop.conf.Configuration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine;

/** Reading files as people save them. None of this needs Spark. */
class TableTest {
  private static final Configuration HADOOP = new Configuration();
  private static final String CLEAN = "id,City\n1,Zürich\n2,Århus\n3,Bern\n";

  @TempDir Path folder;
  private final List<String> notes = new ArrayList<>();

  static Stream<Arguments> savedForms() {
    return Stream.of(
        form("clean", CLEAN),
        form("byte-order mark", "\uFEFFCity,id\nZürich,1\nÅrhus,2\nBern,3\n"),
        arguments("UTF-16LE", ("\uFEFF" + CLEAN).getBytes(UTF_16LE), ""),
        arguments("UTF-16BE", ("\uFEFF" + CLEAN).getBytes(UTF_16BE), ""),
        arguments("UTF-32", ("\uFEFF" + CLEAN).getBytes(Charset.forName("UTF-32LE")), ""),
        arguments("code page", CLEAN.getBytes(Charset.forName("cp1252")), "--encoding cp1252"),
        form("CRLF", CLEAN.replace("\n", "\r\n")),
        form("CR", CLEAN.replace("\n", "\r")),
        form("no last line end", CLEAN.strip()),
        form("semicolons", CLEAN.replace(',', ';')),
        form("tabs", CLEAN.replace(',', '\t')),
        form("padding", CLEAN.replace(",", " , ")),
        form("trailing delimiter", CLEAN.replace("\n", ",\n")),
        form("blank rows", CLEAN.replace("\n", "\n\n ,\n")),
        form("sep= line", "sep=:\n" + CLEAN.replace(',', ':')),
        form("title", "Cities of Europe\n\n" + CLEAN),
        form("title that is the column's name", "City,\n" + CLEAN),
        form("unnamed first column", CLEAN.substring(2)),
        form("decimal commas", "a;City;b\n1,5;Zürich;2,5\n1,5;Århus;2,5\n1,5;Bern;2,5\n"),
        form(
            "quotes",
            "id,\"City\"\n\"a\r\n\n\"\"b,\",Zürich\n5\" nail, \"Århus\"\n\"Big\" Jo,Bern"),
        form("stray quote", CLEAN.replace("1", "\"1"), "--quoting none"),
        form("backslashes", CLEAN.replace("1", "\"\\\",\\\\\""), "--quoting backslash"),
        form("wide title", "Exported,today\n" + CLEAN, "--skip-lines 1"),
        form("extra cell", CLEAN.replace("Bern", "Bern,CH"), "--extra-cells"),
        form(
            "JSON",
            "{\"City\":\"Z\\u00fcrich\"}\r\n\n{\"a\":[{}],\"city\":\"Århus\"}\n{\"CITY\":\"Bern\"}"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("savedForms")
  void readsASavedFormLikeTheCleanFile(String name, byte[] contents, String flags)
      throws IOException {
    assertThat(texts(keys(write("export.txt", contents), "city", flags)))
        .containsExactly("Zürich", "Århus", "Bern");
  }

  static Stream<Arguments> doubtfulForms() {
    return Stream.of(
        arguments(CLEAN.getBytes(Charset.forName("cp1252")), "city", "line 2 .*--encoding"),
        arguments(CLEAN.getBytes(UTF_16LE), "city", "--encoding UTF-16LE"),
        doubt(CLEAN, "town", "no column \"town\"; the columns are \"id\", \"City\""),
        doubt("Title\n" + CLEAN, "town", "the columns are \"id\", \"City\""),
        doubt(CLEAN, "city:down", ":asc, :desc"),
        doubt(CLEAN, "Bern", "line 4 looks like the header"),
        doubt("Exported,today\n" + CLEAN, "city", "--skip-lines 1"),
        doubt(CLEAN.replace("1", "\"1"), "city", "line 2: a quote is never closed.*--quoting"),
        doubt("a,b\n\"1,x\n2,\"y\"\n", "a", "line 2: text follows a closing quote"),
        doubt(CLEAN.replace("Bern", "Bern,CH"), "city", "line 4 has 3 cells.*--extra-cells"),
        doubt("a,x;a\n1,2;3\n", "a", "--delimiter"),
        doubt("Ab,aB\n1,2\n", "ab", "columns 1 and 2"),
        doubt("n\n1\n2\nabout 3\n", "n", "\"about 3\" at .*line 4.*n:number.*n:text"),
        doubt("n;m\n1.234;a\n999;b\n", "n", "\"1.234\" at .*line 2.*--decimal"),
        doubt("n,m\n\"1,234\",a\n999,b\n", "n", "--decimal"),
        doubt("", "n", "is empty"),
        doubt("{\"a\":1,\"b\":{\"c\":2}}", "n", "the columns are \"a\", \"b\", \"b.c\""),
        doubt("{\"a\":1}\n{\"a\":2\n", "a", "line 2 is not one whole JSON object"),
        doubt("{\"a\":1} {\"a\":2}\n", "a", "line 1 is not one whole JSON object"),
        doubt("{\"a\":[1]}", "a", "is an array or an object"));
  }

  @ParameterizedTest(name = "{2}")
  @MethodSource("doubtfulForms")
  void stopsAtADoubtAndNamesWhatSettlesIt(byte[] contents, String column, String message) {
    assertThatThrownBy(() -> keys(write("export.txt", contents), column, ""))
        .isInstanceOf(UserError.class)
        .hasMessageMatching(".*" + message + ".*");
  }

  static Stream<Arguments> ascendingCells() {
    return Stream.of(
        arguments("n", "", "-inf|-10|-9.5|-9|0|.5|9|00501|1e3|inf|n/a"),
        arguments("n", "", "99999999999999999998|99999999999999999999|100000000000000000000"),
        arguments("n", "", "(20)|10-|−9|$2|１０．５|99%|1,234.5|2 000"),
        arguments("n", "", "-0,5|2,25|10|1.234,5|1\u00a0300,5 €"),
        arguments("n", "", "1.234|2|10"),
        arguments("n", "--decimal comma", "2|10|1.234"),
        arguments("n", "--decimal point", "2|10|1,234"),
        arguments("n:text", "", "10|100|9"),
        arguments("n:number", "", "9|10|many"),
        arguments("n", "", "1984|Dune|N/A|dune|\uFFFF|😀"));
  }

  @ParameterizedTest(name = "{2}")
  @MethodSource("ascendingCells")
  void ordersCells(String column, String flags, String cells) throws IOException {
    Path file = write("t.tsv", ("n\tm\n" + cells.replace("|", "\tx\n") + "\tx\n").getBytes(UTF_8));
    assertThat(keys(file, column, flags))
        .hasSize(cells.split("\\|").length)
        .isSortedAccordingTo(Table.KEY_ORDER)
        .usingElementComparator(Table.KEY_ORDER)
        .doesNotHaveDuplicates();
  }

  @Test
  void numberKeysOrderAsTheNumbersDo() {
    Random random = new Random(1);
    List<BigDecimal> numbers =
        IntStream.range(0, 300)
            .mapToObj(i -> BigDecimal.valueOf(random.nextInt(-130, 130), random.nextInt(-2, 3)))
            .toList();
    Comparator<BigDecimal> byKey = Comparator.comparing(NumberKey::of, Table.KEY_ORDER);
    for (BigDecimal a : numbers) {
      assertThat(numbers).allMatch(b -> Integer.signum(byKey.compare(a, b)) == a.compareTo(b));
    }
  }

  @Test
  void saysWhatItLeavesOutOrAssumes() throws IOException {
    Path file = write("t.csv", "Title\nn,m\n1,a\n\nNULL,b\n,\n3\n".getBytes(UTF_8));
    assertThat(keys(file, "n", "")).hasSize(3);
    assertThat(String.join("\n", notes).replace(file + " ", ""))
        .isEqualTo(
            """
            the table starts at line 2; left out what is above it
            "n" sorts as numbers, and last come 1 other value ("NULL" at line 5)
            left out 2 blank rows (first: line 4)
            took the missing cells as empty in 1 short row ("3" at line 7)""");
  }

  @Test
  void warnsThatLocalDatesSortAsText() throws IOException {
    keys(write("iso.csv", "day\n2024-02-01\n2023-12-31\n".getBytes(UTF_8)), "day", "");
    assertThat(notes).isEmpty();
    keys(write("local.csv", "day\n01/02/2024\n31/12/2023\n".getBytes(UTF_8)), "day", "");
    assertThat(notes).singleElement().asString().contains("sorts as text", "01/02/2024");
  }

  @Test
  void numbersTheColumnsOfAFileWithNoHeader() throws IOException {
    Path file = write("t.csv", "a;x\nb;y\n".getBytes(UTF_8));
    assertThat(texts(keys(file, "2", "--no-header"))).containsExactly("x", "y");
  }

  @Test
  void readsAFolderInOrderOfNameWhateverTheNames() throws IOException {
    write("a [1] 12:30.csv", "k\nx\n".getBytes(UTF_8));
    write("_SUCCESS", "not data".getBytes(UTF_8));
    write("empty.csv", new byte[0]);
    try (OutputStream out =
        new GZIPOutputStream(Files.newOutputStream(folder.resolve("b.csv.gz")))) {
      out.write("K\ny\n".getBytes(UTF_8));
    }
    assertThat(texts(keys(folder, "k", ""))).containsExactly("x", "y");

    write("c.csv", "k,more\nz,1\n".getBytes(UTF_8));
    assertThatThrownBy(() -> keys(folder, "k", "")).hasMessageContaining("differ in their columns");
  }

  private static Arguments form(String name, String contents) {
    return form(name, contents, "");
  }

  private static Arguments form(String name, String contents, String flags) {
    return arguments(name, contents.getBytes(UTF_8), flags);
  }

  private static Arguments doubt(String contents, String column, String message) {
    return arguments(contents.getBytes(UTF_8), column, message);
  }

  private Path write(String name, byte[] contents) throws IOException {
    return Files.write(folder.resolve(name), contents);
  }

  private List<byte[]> keys(Path input, String column, String flags) throws IOException {
    List<String> args = new ArrayList<>(List.of("--input", input.toString()));
    if (!flags.isEmpty()) {
      args.addAll(List.of(flags.split(" ")));
    }
    TableOptions options = new TableOptions();
    new CommandLine(options)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .parseArgs(args.toArray(String[]::new));
    List<byte[]> keys = new ArrayList<>();
    Table.open(options, SortKey.parseList(column), HADOOP, notes::add).forEachKey(null, keys::add);
    return keys;
  }

  private static List<String> texts(List<byte[]> keys) {
    return keys.stream().map(key -> new String(key, UTF_8)).toList();
  }
}
