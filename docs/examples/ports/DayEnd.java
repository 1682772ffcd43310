import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.math.BigDecimal;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.regex.Pattern;

/**
 * A port of dayend.clp, which reaches the job through the protocol. So that it needs only the JDK,
 * it picks plain strings out of a reply; a real port would use a JSON library.
 */
public final class DayEnd {
    private static final Pattern OUTPUT = Pattern.compile("\"output\":\\[((?:\"[^\"]*\",?)*)]");
    private static final Pattern STRING = Pattern.compile("\"([^\"]*)\"");
    private static final Pattern VALUE = Pattern.compile("\"value\":\"([^\"]*)\"");

    private final BufferedReader replies;
    private final Writer requests;

    private DayEnd(SocketChannel job) {
        replies = new BufferedReader(Channels.newReader(job, StandardCharsets.UTF_8));
        requests = Channels.newWriter(job, StandardCharsets.UTF_8);
    }

    public static void main(String[] arguments) throws IOException {
        var address = UnixDomainSocketAddress.of(System.getenv("QUARTET_HOST"));
        try (var job = SocketChannel.open(address)) {
            new DayEnd(job).run();
        }
    }

    private void run() throws IOException {
        BigDecimal batch = numbers(succeeded(request("""
            {"do": "command", "text": "RTVDTAARA NEXTNO RTNVAR(&N)",
             "variables": [{"name": "N", "type": "packed(5 0)"}]}"""))).get(0);
        command("OVRDBF OUTPUT TOFILE(LEDGER)");
        String reply = request("""
            {"do": "call", "program": "POST",
             "arguments": [{"type": "packed(5 0)", "value": %s}, {"type": "packed(5 0)"}]}"""
            .formatted(batch));
        if (reply.contains("\"escape\":{\"id\":\"CPF9898\"")) {
            command("SNDMSG 'Posting has failed' TOUSR(*SYSOPR)");
            return;
        }
        List<BigDecimal> results = numbers(succeeded(reply));
        command("CHGDTAARA NEXTNO " + results.get(0).add(BigDecimal.ONE));
        System.out.println("posted " + results.get(1));
    }

    private void command(String text) throws IOException {
        succeeded(request("{\"do\": \"command\", \"text\": \"" + text + "\"}"));
    }

    private String request(String json) throws IOException {
        requests.write(json.replace('\n', ' ') + "\n");
        requests.flush();
        String reply = replies.readLine();
        for (String lines : matches(OUTPUT, reply)) {
            matches(STRING, lines).forEach(System.out::println);
        }
        return reply;
    }

    private static String succeeded(String reply) {
        if (!reply.startsWith("{\"ok\":true")) {
            throw new IllegalStateException(reply);
        }
        return reply;
    }

    private static List<BigDecimal> numbers(String reply) {
        return matches(VALUE, reply).stream().map(BigDecimal::new).toList();
    }

    private static List<String> matches(Pattern pattern, String text) {
        return pattern.matcher(text).results().map(match -> match.group(1)).toList();
    }
}
