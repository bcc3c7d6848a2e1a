"""What a verifier needs: closed periods, bundles, and their verification."""
