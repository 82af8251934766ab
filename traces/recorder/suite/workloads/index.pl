# Marks up the dates, sums, names and addresses of a text, and counts its pairs of words.
use strict;

my (%pairs, %years, $total);
while (my $line = <>) {
    chomp $line;
    $years{$1}++ while $line =~ /\b(\d{4})-\d\d-\d\d\b/g;
    $total += $_ for $line =~ /\b(\d+\.\d\d)\b/g;
    my @words = grep { length > 2 } map { lc } split /[^A-Za-z]+/, $line;
    $pairs{ $words[ $_ - 1 ] }{ $words[$_] }++ for 1 .. $#words;
    $line =~ s/(\w+)@([\w.]+)/<$2 user="$1">/g;
    $line =~ s/\b([A-Z][a-z]+) ([A-Z][a-z]+)\b/\U$2\E, $1/g;
    my @rare = sort { keys %{ $pairs{$a} } <=> keys %{ $pairs{$b} } or $a cmp $b } grep { $pairs{$_} } @words;
    printf "%-12s %s\n", $rare[0] // "", $line;
}
print "$total\n";
